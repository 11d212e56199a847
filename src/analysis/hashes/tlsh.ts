// TLSH with 128 buckets and a one-byte checksum: Oliver, Cheng and Chen, "TLSH: a locality sensitive hash" (2013).
import { CHUNK, counterOf, forEach, i32, increment, kernel, set } from "./wasm.ts";

/** Debian's `tlsh` gives no digest for less. */
const MIN_SIZE = 256;
const BUCKETS = 128;
const HISTORY = 4;
/** Pearson's permutation, from "Fast hashing of variable-length text strings" (1990). */
const PEARSON = Buffer.from(
  "0157310cb0b266a679c10654f9e62ca30ec5d5b5a155da5040ef18e2ec8e26c86eb168678dfdff324d6551122d601fde196bbe4656edf02248f214d6f4e395eb" +
    "61ea39163cfa52afd0057fc76f3e87f8aea9d33a429a6ac3f5ab11bbb6b300f38438944b80859e64827e5b0d99f6d8db7744df4e5358c9637a0b5c208872340a" +
    "8a1e30b79c233d1a8f4afb5e81a23f98aa0773a7f1ce0396373b97dc5a3517837dad0fee4f5f59106989e1e0d9a0257b7649029d2e74099186e4cfd4cad745e5" +
    "1bbc437ca8fc2a041d6c15f713cd27cbe928ba93c6c09b21a4bf62cca5b4754c8c24d2ac29369f08b9e871c4e72f927833411c90fedd5dbdc28b702b476db8d1",
  "hex",
);
const permute = (byte: number) => PEARSON[byte] as number;

// A triplet's bucket is P[P[P[P[salt] ^ newest] ^ middle] ^ oldest]. Tables by (newest, middle) hold the inner three
// steps, for several salts side by side, and the outer step only renames counters, so it waits until the end.
const COUNTERS = 0;
const PERMUTATION = COUNTERS + 6 * 1024;
const INPUT = PERMUTATION + 256;
const ONE_BACK = INPUT + HISTORY + CHUNK + 60;
const TWO_BACK = ONE_BACK + 4 * 65536;
const THREE_BACK = TWO_BACK + 2 * 65536;

const triplets = kernel(
  {
    memoryBytes: THREE_BACK + 65536,
    parameters: ["end", "checksum"],
    integers: ["at", "older", "newest", "mixed", "scratch"],
  },
  ({ end, checksum, at, older, newest, mixed, scratch }) => {
    const pair = (back: number) => i32.or(newest, i32.load8(INPUT + HISTORY - back, at));
    const count = (triplet: number, lane: number) =>
      increment(COUNTERS + 1024 * triplet, counterOf(mixed, lane), scratch);
    return [
      forEach(
        at,
        end,
        1,
        // Lanes 0 to 3 are the bytes 4 to 1 back.
        set(older, i32.load(INPUT, at)),
        set(newest, i32.shiftLeft(i32.load8(INPUT + HISTORY, at), 8)),
        set(mixed, i32.xor(i32.load(ONE_BACK, i32.shiftLeft(i32.load16(INPUT + HISTORY - 1, at), 2)), older)),
        set(checksum, i32.load8(PERMUTATION, i32.xor(i32.shiftRight(mixed, 24), checksum))),
        count(0, 0),
        count(1, 1),
        count(2, 2),
        set(mixed, i32.xor(i32.load16(TWO_BACK, i32.shiftLeft(pair(2), 1)), older)),
        count(3, 0),
        count(4, 1),
        set(mixed, i32.xor(i32.load8(THREE_BACK, pair(3)), older)),
        count(5, 0),
      ),
      checksum,
    ];
  },
);

const memory = new Uint8Array(triplets.memory);
const counters = new Uint32Array(triplets.memory, COUNTERS, 6 * 256);
const CHECKSUM_SALT = 0;

function fillTable(base: number, salts: number[]): void {
  for (const [lane, salt] of salts.entries()) {
    for (let pair = 0; pair < 65536; pair++) {
      const middle = pair & 255;
      const inner = permute(permute(permute(salt) ^ (pair >> 8)) ^ middle);
      // The checksum takes no third byte, so the one that its lane will meet is cancelled in advance.
      memory[base + pair * salts.length + lane] = salt === CHECKSUM_SALT ? inner ^ middle : inner;
    }
  }
}

memory.set(PEARSON, PERMUTATION);
fillTable(ONE_BACK, [11, 3, 2, CHECKSUM_SALT]);
fillTable(TWO_BACK, [7, 5]);
fillTable(THREE_BACK, [13]);

function countTriplets(bytes: Uint8Array): { checksum: number; buckets: Uint32Array } {
  counters.fill(0);
  let checksum = 0;
  for (let start = 0; start + HISTORY < bytes.length; start += CHUNK) {
    const chunk = bytes.subarray(start, start + HISTORY + CHUNK);
    memory.set(chunk, INPUT);
    checksum = triplets.run(chunk.length - HISTORY, checksum);
  }
  const buckets = new Uint32Array(256);
  for (let index = 0; index < counters.length; index++) {
    const bucket = permute(index & 255);
    buckets[bucket] = (buckets[bucket] as number) + (counters[index] as number);
  }
  return { checksum, buckets: buckets.subarray(0, BUCKETS) };
}

/** The size on a scale whose steps are 1.5, then 1.3, then 1.1 times apart. */
function lengthCode(size: number): number {
  const log = Math.log(Math.fround(size));
  if (size <= 656) return Math.floor(log / 0.4054651);
  return Math.floor(size <= 3199 ? log / 0.26236426 - 8.72777 : log / 0.09531018 - 62.5472) & 255;
}

const swapNibbles = (byte: number): number => ((byte & 15) << 4) | (byte >> 4);

/** Null for input that is too short or too uniform to have a digest. */
export function tlsh(bytes: Uint8Array): string | null {
  if (bytes.length < MIN_SIZE) return null;
  const { checksum, buckets } = countTriplets(bytes);
  const sorted = buckets.toSorted();
  const quartile = (nth: number) => sorted[(nth * BUCKETS) / 4 - 1] as number;
  const [low, median, high] = [quartile(1), quartile(2), quartile(3)];
  if (median === 0) return null;
  // In 32-bit integers and floats, as the reference computes it.
  const ratio = (count: number) => Math.floor(Math.fround(Math.fround((count * 100) >>> 0) / Math.fround(high))) % 16;
  const digest = Buffer.alloc(3 + BUCKETS / 4);
  digest.set([swapNibbles(checksum), swapNibbles(lengthCode(bytes.length)), (ratio(low) << 4) | ratio(median)]);
  buckets.forEach((count, bucket) => {
    const at = digest.length - 1 - (bucket >> 2);
    const rank = Number(count > low) + Number(count > median) + Number(count > high);
    digest[at] = (digest[at] as number) | (rank << (2 * (bucket & 3)));
  });
  return `T1${digest.toString("hex").toUpperCase()}`;
}
