// Telling a PDF by its header and its end: ISO 32000-2, 7.5.2 and 7.5.5.

import type { Sample } from "../../sample.ts";
import { Parser, Tally } from "./syntax.ts";

const HEADER = "%PDF-";
/** Viewers look this far for the header. */
const HEADER_WINDOW = 1024;
const FIRST_OBJECT = /%PDF-[\s\S]*?[\r\n]\s*\d{1,10}\s+\d{1,5}\s+obj\b/;
const ENDING = /startxref\s+\d+\s+%%EOF[\s\0]*$/;
/** An archive that stores a PDF uncompressed shows its header too. The archive's reader hands that PDF over whole. */
const CONTAINER = /^(?:PK|7z|Rar!|MSCF|!<arch>|07070|\xc7q|`\xea|\xd0\xcf|.\x8b|\xfd7z|\(\xb5|x\x9f>"|.{257}ustar)/s;

export const headerOffset = (bytes: Buffer): number => Math.max(0, bytes.indexOf(HEADER));

export function isPdf(file: Sample): boolean {
  const { bytes } = file;
  if (file.has(HEADER)) return true;
  if (ENDING.test(bytes.toString("latin1", Math.max(0, bytes.length - 128))))
    return file.has("%") || bytes.includes(HEADER);
  if (!bytes.subarray(0, HEADER_WINDOW + HEADER.length).includes(HEADER)) return false;
  const head = bytes.toString("latin1", 0, 2 * HEADER_WINDOW);
  return !CONTAINER.test(head) && (FIRST_OBJECT.test(head) || opensWithObject(bytes));
}

/** However many comments and blanks follow the header, which is a comment itself. */
function opensWithObject(bytes: Buffer): boolean {
  const parser = new Parser(bytes, headerOffset(bytes), new Tally());
  parser.skipSpace();
  return /^\d+\s+\d+\s+obj/.test(bytes.toString("latin1", parser.at, parser.at + HEADER_WINDOW));
}

export function versionOf(bytes: Buffer): string | undefined {
  const start = headerOffset(bytes);
  return /^%PDF-(\d\.\d)/.exec(bytes.toString("latin1", start, start + 8))?.[1];
}
