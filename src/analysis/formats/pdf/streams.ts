// The streams of a PDF that are neither attachments nor scripts: pages, fonts, metadata, pictures.
import { Locked, Problem } from "../../problems.ts";
import type { UnpackContext, Unpacked } from "../../readers.ts";
import { startsLikeFile } from "../common/carried.ts";
import type { PdfObject } from "./body.ts";
import type { PdfDocument } from "./document.ts";

const BUNDLE_BYTES = 16 * 1024 * 1024;
const MAX_UNREFERENCED_FILES = 32;
const PICTURE_PEEK_BYTES = 1024;
const TELLING_BYTES = 64;

/** A stream's content, after reporting whatever of it could not be read. A file has to be exact; a page need not. */
export function* readStream(
  document: PdfDocument,
  object: PdfObject,
  context: UnpackContext,
  { name = `object ${object.number}`, mustBeExact = true } = {},
): Generator<Unpacked, Buffer> {
  try {
    const { bytes, damage } = document.decode(object, context.maxBytes());
    if (damage === "partial" || (damage && mustBeExact))
      yield {
        name,
        error: new Problem("unreadable", "This part of the PDF is damaged, or encoded in an unknown way."),
      };
    return bytes;
  } catch (error) {
    // A lock is reported once, for the whole document.
    if (!(error instanceof Locked)) yield { name, error };
    return Buffer.alloc(0);
  }
}

/** Pixels can run to gigabytes in an ordinary scan, and no reader of picture files decodes them either. */
function isOnlyPixels(document: PdfDocument, object: PdfObject, context: UnpackContext): boolean {
  if (document.get(object.value, "Subtype") !== "Image") return false;
  try {
    const { bytes } = document.decode(object, BUNDLE_BYTES, PICTURE_PEEK_BYTES);
    // Filler at the start of the encoded data can leave too little to go by.
    const isEnough =
      bytes.length >= TELLING_BYTES || !object.stream || object.stream.end - object.stream.start <= PICTURE_PEEK_BYTES;
    return !startsLikeFile(isEnough ? bytes : document.decode(object, context.maxBytes()).bytes);
  } catch {
    return false;
  }
}

/** Yields streams that are files as such, and the decoded rest joined into a few inner files. */
export async function* otherStreams(
  document: PdfDocument,
  streams: PdfObject[],
  referenced: Set<number>,
  context: UnpackContext,
): AsyncGenerator<Unpacked> {
  let bundle: Buffer[] = [];
  let [size, bundles, unreferenced] = [0, 0, 0];
  function* flush(): Generator<Unpacked> {
    if (size > 0)
      yield { name: ++bundles > 1 ? `decoded streams ${bundles}` : "decoded streams", bytes: Buffer.concat(bundle) };
    [bundle, size] = [[], 0];
  }
  for (const object of streams) {
    const entry = (key: string) => document.get(object.value, key);
    if (entry("Type") === "XRef" || isOnlyPixels(document, object, context)) continue;
    const bytes = yield* readStream(document, object, context, { mustBeExact: false });
    if (bytes.length === 0) continue;
    // Nothing refers to object streams or to a linearized file's hints, which have an S.
    const isStray = !referenced.has(object.number) && entry("First") === null && entry("S") === null;
    if (
      startsLikeFile(bytes) ||
      (isStray && (unreferenced++ < MAX_UNREFERENCED_FILES || (await context.isDetected?.(bytes))))
    ) {
      yield { name: `object ${object.number}`, bytes };
    } else if (document.security || document.filtersOf(object).length > 0) {
      const heading = Buffer.from(`% object ${object.number}\n`);
      const added = heading.length + bytes.length + 1;
      if (size + added > Math.min(BUNDLE_BYTES, context.maxBytes())) yield* flush();
      bundle.push(heading, bytes, Buffer.from("\n"));
      size += added;
    }
  }
  yield* flush();
}
