// Archives appended to, or kept whole inside, another file: a picture, a script, a self-extracting program.

import { COMPOUND_MAGIC } from "../../containers/compound.ts";
import { marks } from "../../marks.ts";
import { Problem, TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { findAppended } from "./appended.ts";
import { FINDERS, type Span } from "./embedded-finders.ts";
import { tooManyEntries } from "./entries.ts";
import { GZIP_MAGIC, gunzip } from "./gzip.ts";

/** OLE, winmail.dat, OneNote and PDF: their own readers take out what is inside. */
const HAS_OWN_READER = [COMPOUND_MAGIC, "\x78\x9f\x3e\x22", "\xe4\x52\x5c\x7b", "%PDF"];
const MOST_FAILED_GZIPS = 256;
const MARKED_FINDERS = FINDERS.map((finder) => ({ ...finder, firstIn: marks.add(finder.magic) }));
const firstGzipIn = marks.add(GZIP_MAGIC);

/** Each archive found becomes an inner file, which its own format's reader then opens. */
export async function* embeddedArchives(file: Sample, context: UnpackContext): AsyncGenerator<Unpacked> {
  const { bytes } = file;
  const appended = findAppended(file);
  // OLE stores files in pieces, and one that ends on a sector has no archive appended.
  if (file.has(COMPOUND_MAGIC) && bytes.length % 512 === 0) return yield* appended?.items ?? [];
  const onlyAtEnd = HAS_OWN_READER.some((magic) => file.has(magic));
  const spans: (Span & { extension: string })[] = [];
  for (const { extension, magic, measure, firstIn } of MARKED_FINDERS) {
    const first = firstIn(file);
    let at = first === 0 ? bytes.indexOf(magic, 1, "latin1") : first;
    while (at >= 0) {
      const span = measure(bytes, at);
      if (span && span.start > 0 && (!onlyAtEnd || span.end === bytes.length)) spans.push({ ...span, extension });
      if (spans.length > context.maxFiles() + 1) throw tooManyEntries();
      at = bytes.indexOf(magic, Math.max(at + 1, span?.end ?? 0), "latin1");
    }
  }
  try {
    const last = firstGzipIn(file) >= 0 && (await appendedGzip(bytes, context.maxBytes()));
    if (last) spans.push({ ...last, extension: "gz" });
  } catch (error) {
    yield { name: "", error };
  }
  // Appended data is searched for archives in its turn, unless it is one.
  const isArchive = spans.some(({ start, end }) => end === bytes.length && start <= (appended?.start ?? 0));
  const rest = isArchive ? undefined : appended;
  yield* rest?.items ?? [];
  let covered = 0;
  for (const { start, end, extension } of spans.sort((a, b) => a.start - b.start || b.end - a.end)) {
    if (end <= covered || (rest && start >= rest.start)) continue;
    covered = end;
    const name = `${end === bytes.length ? "appended" : `embedded-${start}`}.${extension}`;
    yield { name, bytes: bytes.subarray(start, end) };
  }
}

/** Programs hold many gzip streams of their own, so only one that runs to the end of the file counts. */
async function appendedGzip(bytes: Buffer, maxBytes: number): Promise<Span | undefined> {
  let room = maxBytes;
  let failures = 0;
  let at = bytes.indexOf(GZIP_MAGIC, 1, "latin1");
  while (at >= 0) {
    if (failures > MOST_FAILED_GZIPS)
      throw new Problem("limit", "It has too many broken gzip streams to try them all.");
    let next = at + 1;
    const [flags = 255, , , , , level = 255, system = 0] = bytes.subarray(at + 3, at + 10);
    if (flags < 32 && [0, 2, 4].includes(level) && (system < 20 || system === 255)) {
      const stream = await gunzip(bytes.subarray(at), room).catch((error: unknown) => {
        if (!(error instanceof TooLarge)) throw error;
      });
      if (!stream || (!stream.damage && at + stream.consumed === bytes.length)) return { start: at, end: bytes.length };
      room -= stream.bytes.length;
      if (stream.damage) failures++;
      else next = at + stream.consumed;
    }
    at = bytes.indexOf(GZIP_MAGIC, next, "latin1");
  }
  return undefined;
}
