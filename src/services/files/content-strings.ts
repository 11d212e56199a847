// Runs of printable ASCII characters, stored in one byte each or in UTF-16 of either byte order.

export interface FoundString {
  offset: number;
  encoding: "ascii" | "utf-16";
  text: string;
}

/** A longer run is given in pieces. */
const PIECE = 1000;
/** More than any one string takes: what is read past a window, so that a string which begins in it ends whole. */
export const STRING_OVERHANG = 4 * PIECE;

function stringPattern(minLength: number): RegExp {
  // A tail too short to be a string of its own stays with the last piece.
  const run = (unit: string) => `(?:${unit}){${minLength},${PIECE}}(?:(?:${unit}){1,${minLength - 1}}(?!${unit}))?`;
  const printable = "[\\t -~]";
  // Big-endian text that a zero follows is also little-endian text one byte on, which is far more common.
  return new RegExp(`(${run(printable)})|${run(`${printable}\\0`)}|${run(`\\0${printable}`)}(?!\\0)`, "g");
}

/** The first `limit` strings that begin within `window` bytes. Going on from `covered` neither repeats nor skips one. */
export function findStrings(
  bytes: Buffer,
  { window, limit, minLength }: { window: number; limit: number; minLength: number },
): { strings: FoundString[]; covered: number } {
  const strings: FoundString[] = [];
  let covered = window;
  for (const { 0: run, 1: ascii, index: offset } of bytes.toString("latin1").matchAll(stringPattern(minLength))) {
    if (offset >= window) break;
    if (strings.length === limit) return { strings, covered: offset };
    strings.push({ offset, encoding: ascii ? "ascii" : "utf-16", text: run.replaceAll("\0", "") });
    covered = Math.max(window, offset + run.length);
  }
  return { strings, covered };
}
