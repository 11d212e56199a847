// Shannon entropy of a file's bytes, in bits a byte.
import { CHUNK, counterOf, forEach, i32, i32x4, increment, kernel, set } from "./wasm.ts";

const MAX_SLICES = 128;
/** A shorter slice cannot show high entropy: it has too few bytes to meet every value. */
const MIN_SLICE = 1024;
const LANES = [0, 1, 2, 3];
const TABLE = 256 * 4;
/** After each lane's counters come their sums for the latest bytes, and for all since the totals were cleared. */
const LATEST = LANES.length * TABLE;
const TOTALS = LATEST + TABLE;
const INPUT = TOTALS + TABLE;

/** Each byte of a word has counters of its own, so that a run of one value does not queue up on one of them. */
const counter = kernel(
  { memoryBytes: INPUT + CHUNK, parameters: ["end"], integers: ["at", "word", "scratch"], vectors: ["sum", "zero"] },
  ({ end, at, word, scratch, sum, zero }) => [
    forEach(
      at,
      i32.and(end, -LANES.length),
      LANES.length,
      set(word, i32.load(INPUT, at)),
      ...LANES.map((lane) => increment(TABLE * lane, counterOf(word, lane), scratch)),
    ),
    forEach(at, end, 1, increment(0, counterOf(i32.load8(INPUT, at), 0), scratch)),
    set(at, 0),
    set(end, TABLE),
    forEach(
      at,
      end,
      16,
      set(
        sum,
        LANES.map((lane) => i32x4.load(TABLE * lane, at)).reduce((all, each) => i32x4.add(all, each)),
      ),
      ...LANES.map((lane) => i32x4.store(TABLE * lane, at, zero)),
      ...[LATEST, TOTALS].map((table) => i32x4.store(table, at, i32x4.add(i32x4.load(table, at), sum))),
    ),
    at,
  ],
);
const latest = new Uint32Array(counter.memory, LATEST, 256);
const totals = new Uint32Array(counter.memory, TOTALS, 256);
const input = new Uint8Array(counter.memory, INPUT);

/** The result holds until the next call. */
function countBytes(bytes: Uint8Array): Uint32Array {
  latest.fill(0);
  for (let start = 0; start < bytes.length; start += CHUNK) {
    const chunk = bytes.subarray(start, start + CHUNK);
    input.set(chunk);
    counter.run(chunk.length);
  }
  return latest;
}

const weigh = (count: number) => (count === 0 ? 0 : count * Math.log2(count));
const WEIGHTS = Float64Array.from({ length: 4096 }, (_, count) => weigh(count));

function bitsPerByte(counts: Uint32Array, size: number): number {
  let sum = 0;
  for (let byte = 0; byte < 256; byte++) {
    const count = counts[byte] as number;
    sum += count < WEIGHTS.length ? (WEIGHTS[count] as number) : weigh(count);
  }
  return size === 0 ? 0 : Math.round((1000 * (weigh(size) - sum)) / size) / 1000;
}

export const entropyOf = (bytes: Uint8Array): number => bitsPerByte(countBytes(bytes), bytes.length);

/** The entropy of the whole and of equal slices, from one pass. An empty file has neither. */
export function measureEntropy(bytes: Uint8Array): { entropy: number | null; entropyProfile: number[] } {
  if (bytes.length === 0) return { entropy: null, entropyProfile: [] };
  const slices = Math.max(1, Math.min(MAX_SLICES, Math.floor(bytes.length / MIN_SLICE)));
  const edge = (index: number) => Math.floor((index * bytes.length) / slices);
  totals.fill(0);
  const entropyProfile = Array.from({ length: slices }, (_, index) => {
    const slice = bytes.subarray(edge(index), edge(index + 1));
    return entropyOf(slice);
  });
  return { entropy: bitsPerByte(totals, bytes.length), entropyProfile };
}
