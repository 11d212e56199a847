// Seeing a file without opening it. Previews follow the rule for bytes, and analysis processes make them.
import { readAtMost } from "../../analysis/pool/services.ts";
import { EMPTY_PREVIEW, firstPageWith, MAX_PREVIEW_BYTES, type Preview } from "../../analysis/preview/model.ts";
import { plural } from "../../format.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import type { Feature } from "../feature.ts";
import { askAbout, requireSource, type Source } from "../files/source.ts";
import { notFound } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import type { Member } from "../visibility.ts";
import { PreviewCache } from "./cache.ts";

/** What a refusal and its key take in memory, about. */
const LEAST_SIZE = 2048;

export interface ShownFile extends Preview {
  /** Why it cannot be shown. */
  problem?: string;
}

interface Made {
  preview: ShownFile;
  size: number;
  mayBeKept: boolean;
  /** Those whose look at it is in the audit log. A page asks for it once more for each of its pictures. */
  viewers: Set<string>;
}

const caches = new WeakMap<Context["settings"], PreviewCache<Made>>();

async function make(context: Context, source: Source, firstPage: number): Promise<Made> {
  const answer = await askAbout(context, source, firstPage, (bytes) => readAtMost(bytes, MAX_PREVIEW_BYTES));
  const viewers = new Set<string>();
  if ("value" in answer) {
    return {
      preview: JSON.parse(String(answer.value)),
      size: LEAST_SIZE + answer.value.length,
      mayBeKept: true,
      viewers,
    };
  }
  return {
    preview: { ...EMPTY_PREVIEW, problem: answer.problem },
    size: LEAST_SIZE,
    mayBeKept: !answer.mayPass,
    viewers,
  };
}

async function load(context: Context, member: Member, source: Source, firstPage: number): Promise<ShownFile> {
  const cache = caches.get(context.settings) ?? new PreviewCache<Made>(context.settings.previewCache);
  caches.set(context.settings, cache);
  // What a password opened is only for those who hold that password.
  const variant = sha256Of(JSON.stringify([source.inner, firstPage, await source.passwords()]));
  const { preview, viewers } = await cache.get(source.sha256, variant, () => make(context, source, firstPage));
  if (!viewers.has(member.user._id)) {
    await withSpareRoom(context, () => audit(context, member, "file-read", source.sha256));
    viewers.add(member.user._id);
  }
  return preview;
}

/** Its text, and the pages that were drawn together with `page`. */
export async function previewOf(context: Context, member: Member, source: Source, page = 1): Promise<ShownFile> {
  const first = await load(context, member, source, 1);
  if (page === 1 || first.pages.some(({ number }) => number === page)) return first;
  if (!Number.isInteger(page) || page < 1 || page > first.pageCount) throw noSuchPage(first);
  return { ...(await load(context, member, source, firstPageWith(page))), text: first.text };
}

function noSuchPage({ problem, pageCount }: ShownFile) {
  return notFound(problem ?? `There is no such page to show: the preview has ${plural(pageCount, "page")}.`);
}

export async function previewText(context: Context, member: Member, hash: string, inner?: string) {
  const preview = await previewOf(context, member, await requireSource(context, member, hash, inner));
  const { text, pageCount, notes, problem } = preview;
  return { text, pages: pageCount, notes, ...(problem && { problem }) };
}

/** As WebP. */
export async function previewPicture(
  context: Context,
  member: Member,
  hash: string,
  page: number,
  inner?: string,
): Promise<Buffer> {
  const source = await requireSource(context, member, hash, inner);
  const preview = await previewOf(context, member, source, page);
  const webp = preview.pages.find(({ number }) => number === page)?.webp;
  if (!webp) throw noSuchPage(preview);
  return Buffer.from(webp, "base64");
}

export const previewing: Feature = {
  fileForgotten: async (context, sha256) => caches.get(context.settings)?.forget(sha256),
};
