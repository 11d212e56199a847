// A MISP feed, as PyMISP's feed tool writes it: manifest.json, and a file for each event.
// Its copy has one event a line, headed by its id and time, so that an update fetches only the events that changed.
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { decodeText } from "../../analysis/text.ts";
import {
  capped,
  type Downloaded,
  fetchIfChanged,
  HttpError,
  NO_VALIDATORS,
  save,
  type Transfer,
  type Validators,
} from "./download.ts";

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const LINE_HEAD = /^\{"id":"([^"]+)","time":(\d+),/;
const MAX_JSON_BYTES = 128 << 20;

export function isMisp(url: string): boolean {
  return /^misp\+|^[^?#]*\/manifest\.json(?:$|[?#])/i.test(url);
}

export async function downloadMisp(
  url: string,
  known: Validators,
  path: string,
  transfer: Transfer,
  readCopy: () => Promise<Readable | undefined>,
): Promise<Downloaded | undefined> {
  const fetchText = (name: string, validators: Validators) => {
    const file = new URL(url.replace(/^misp\+/i, ""));
    file.pathname = `${file.pathname.replace(/\/(?:manifest\.json)?$/i, "")}/${name}`;
    return fetchIfChanged(file.href, validators, transfer, async (body, found) => ({
      text: decodeText(await buffer(capped(body, MAX_JSON_BYTES))),
      validators: found,
    }));
  };
  const manifest = await fetchText("manifest.json", known);
  if (!manifest) return undefined;
  const wanted = readManifest(manifest.text);

  async function fetchLine(id: string): Promise<string | undefined> {
    const time = wanted.get(id);
    wanted.delete(id);
    // Real feeds list events that have since been withdrawn.
    const event = await fetchText(`${id}.json`, NO_VALIDATORS).catch((error) =>
      error instanceof HttpError && error.status === 404 ? undefined : Promise.reject(error),
    );
    if (!event) return undefined;
    if (!/^\s*\{/.test(event.text) || !event.text.includes('"Event"'))
      throw new Error(`${id}.json is not a MISP event`);
    return `{"id":"${id}","time":${time},"file":${event.text.replace(/[\r\n]+/g, "")}}`;
  }

  async function* lines(): AsyncGenerator<Buffer> {
    const input = await readCopy();
    const outdated = new Map<string, string>();
    for await (const line of input ? createInterface({ input }) : []) {
      const [, id = "", time] = LINE_HEAD.exec(line) ?? [];
      if (wanted.get(id) === Number(time) && wanted.delete(id)) yield Buffer.from(`${line}\n`);
      else if (wanted.has(id)) outdated.set(id, line);
    }
    for (const id of [...wanted.keys()]) {
      const line = (await fetchLine(id)) ?? outdated.get(id);
      if (line) yield Buffer.from(`${line}\n`);
    }
  }

  return { ...manifest.validators, sha256: await save(capped(lines(), transfer.settings.feedMaxSize), path) };
}

/** Each event's time by its id. An id becomes part of an address, so it has to be a UUID. */
function readManifest(text: string): Map<string, number> {
  try {
    const events = Object.entries<{ timestamp?: unknown }>(JSON.parse(text)).filter(([id]) => UUID.test(id));
    return new Map(events.map(([id, event]) => [id, Math.abs(Math.trunc(Number(event.timestamp))) || 0]));
  } catch {
    throw new Error("its manifest.json is not a MISP manifest");
  }
}
