// A file of a repository's latest release, through the "Releases" and "Release assets" parts of GitHub's REST API.
import { text } from "node:stream/consumers";
import {
  type Downloaded,
  downloadFile,
  fetchIfChanged,
  NO_VALIDATORS,
  type Transfer,
  type Validators,
} from "./download.ts";

/** `…/repos/OWNER/NAME/releases/latest#FILE`. The API has no fixed address for a file, so the fragment names it. */
export const isReleaseFile = (url: string): boolean => /\/repos\/[^/]+\/[^/]+\/releases\/latest#./.test(url);

function idOfFile(answer: string, name: string): number {
  const release: { assets?: { id?: unknown; name?: unknown }[] } | null = JSON.parse(answer);
  const id = Array.isArray(release?.assets) ? release.assets.find((asset) => asset?.name === name)?.id : undefined;
  if (typeof id !== "number") throw new Error(`its latest release has no file named ${name}`);
  return id;
}

export async function downloadReleaseFile(
  url: string,
  known: Validators,
  path: string,
  transfer: Transfer,
): Promise<Downloaded | undefined> {
  const name = decodeURIComponent(new URL(url).hash.slice(1));
  const release = await fetchIfChanged(url, known, transfer, async (body, validators) => ({
    id: idOfFile(await text(body), name),
    validators,
  }));
  if (!release) return undefined;
  // Asked for anything else, the API describes the file instead of sending it.
  const asBytes = { ...transfer, accept: "application/octet-stream" };
  const file = await downloadFile(new URL(`assets/${release.id}`, url).href, NO_VALIDATORS, path, asBytes);
  return file && { ...release.validators, sha256: file.sha256 };
}
