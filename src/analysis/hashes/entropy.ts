// Shannon entropy of a file's bytes, in bits a byte.
import { CHUNK, counterOf, forEach, i32, increment, kernel, set } from "./wasm.ts";

const MAX_SLICES = 128;
/** A shorter slice cannot show high entropy: it has too few bytes to meet every value. */
const MIN_SLICE = 1024;
const LANES = [0, 1, 2, 3];
const INPUT = LANES.length * 1024;

/** Each byte of a word has counters of its own, so that a run of one value does not queue up on one of them. */
const counter = kernel(
  { memoryBytes: INPUT + CHUNK, parameters: ["end"], integers: ["at", "word", "scratch"] },
  ({ end, at, word, scratch }) => [
    forEach(
      at,
      end,
      LANES.length,
      set(word, i32.load(INPUT, at)),
      ...LANES.map((lane) => increment(1024 * lane, counterOf(word, lane), scratch)),
    ),
    at,
  ],
);
const counters = new Uint32Array(counter.memory, 0, LANES.length * 256);
const input = new Uint8Array(counter.memory, INPUT);

/** The result holds until the next call. */
function countBytes(bytes: Uint8Array): Uint32Array {
  counters.fill(0);
  const whole = bytes.length - (bytes.length % LANES.length);
  for (let start = 0; start < whole; start += CHUNK) {
    const chunk = bytes.subarray(start, Math.min(whole, start + CHUNK));
    input.set(chunk);
    counter.run(chunk.length);
  }
  const count = (index: number) => counters[index] as number;
  for (const byte of bytes.subarray(whole)) counters[byte] = count(byte) + 1;
  for (let byte = 0; byte < 256; byte++)
    counters[byte] = count(byte) + count(byte + 256) + count(byte + 512) + count(byte + 768);
  return counters;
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
  const totals = new Uint32Array(256);
  const entropyProfile = Array.from({ length: slices }, (_, index) => {
    const slice = bytes.subarray(edge(index), edge(index + 1));
    const counts = countBytes(slice);
    for (let byte = 0; byte < 256; byte++) totals[byte] = (totals[byte] as number) + (counts[byte] as number);
    return bitsPerByte(counts, slice.length);
  });
  return { entropy: bitsPerByte(totals, bytes.length), entropyProfile };
}
