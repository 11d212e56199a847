import { Problem } from "../../problems.ts";
import type { Unpacked } from "../../readers.ts";

export const ENCRYPTED: Unpacked = { about: { tags: ["encrypted"] } };

/** The pipeline counts only files, so a reader has to stop itself among endless entries that it cannot read. */
export function tooManyEntries(): Problem {
  return new Problem("limit", "It has more entries than one scan examines. The rest were not looked at.");
}

const ZEROS = Buffer.alloc(65_536);

/** Where the zero bytes that begin at `from` end. */
export function skipZeros(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes.subarray(at, at + ZEROS.length).equals(ZEROS)) at += ZEROS.length;
  while (bytes[at] === 0) at++;
  return at;
}

/** Whatever follows an archive is a file of its own, unless it is padding. */
export function trailingData(bytes: Buffer, end: number): Unpacked[] {
  const isPadding =
    skipZeros(bytes, end) >= bytes.length || /^[\0\s]{1,128}$/.test(bytes.toString("latin1", end, end + 129));
  return end <= 0 || isPadding ? [] : [{ name: "trailing data", bytes: bytes.subarray(end) }];
}

/** Unlike `for await`, this keeps what the generator returns. */
export async function* mapEntries<Result>(
  items: AsyncGenerator<Unpacked, Result>,
  change: (item: Unpacked) => Unpacked,
): AsyncGenerator<Unpacked, Result> {
  for (;;) {
    const next = await items.next();
    if (next.done) return next.value;
    yield change(next.value);
  }
}
