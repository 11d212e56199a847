// Sparse files in tar: GNU tar's manual, "Storing Sparse Files".
import { TooLarge } from "../../problems.ts";
import { BLOCK, checked, numberAt, wholeBlocks } from "./tar-headers.ts";

interface SparseMap {
  /** Offset and length of each stored run, in turn. */
  runs: number[];
  size: number;
}

/** The old GNU format keeps its map in the header at `at` and in further blocks, up to `end`. */
export function oldSparseMap(bytes: Buffer, at: number): SparseMap & { end: number } {
  const runs: number[] = [];
  let [first, slots, end] = [at + 386, 4, at + BLOCK];
  for (;;) {
    if (end > bytes.length) throw new Error("it is cut short");
    for (let field = first; field < first + 24 * slots; field += 12) runs.push(numberAt(bytes, field));
    if (!bytes[first + 24 * slots]) return { runs, size: numberAt(bytes, at + 483), end };
    [first, slots, end] = [end, 21, end + BLOCK];
  }
}

/** The file that a pax entry stands for, which is `stored` itself unless it is sparse. */
export function paxContents(stored: Buffer, records: Map<string, string>, maxBytes: number): Buffer {
  const statedSize = records.get("GNU.sparse.realsize") ?? records.get("GNU.sparse.size");
  if (statedSize === undefined) return stored;
  const size = checked(Number(statedSize));
  const map = records.get("GNU.sparse.map");
  if (map !== undefined) return fillHoles(stored, { runs: map.split(",").map(Number), size }, maxBytes);
  let at = 0;
  const nextNumber = (): number => {
    let end = stored.indexOf(10, at);
    while (stored[at] === 0x23 && end >= 0) [at, end] = [end + 1, stored.indexOf(10, end + 1)];
    if (end < 0) throw new Error("a sparse file's map is cut short");
    const line = stored.toString("latin1", at, end);
    at = end + 1;
    return checked(Number(line));
  };
  const runs: number[] = [];
  for (let left = 2 * nextNumber(); left > 0; left--) runs.push(nextNumber());
  return fillHoles(stored.subarray(wholeBlocks(at)), { runs, size }, maxBytes);
}

export function fillHoles(stored: Buffer, { runs, size }: SparseMap, maxBytes: number): Buffer {
  if (size > maxBytes) throw new TooLarge();
  const whole = Buffer.alloc(size);
  let at = 0;
  for (let run = 0; run < runs.length; run += 2) {
    const [offset = 0, length = 0] = runs.slice(run, run + 2).map(checked);
    if (offset + length > size || at + length > stored.length) throw new Error("a sparse file's map is damaged");
    at += stored.copy(whole, offset, at, at + length);
  }
  return whole;
}
