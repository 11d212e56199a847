// ssdeep: Kornblum, "Identifying almost identical files using context triggered piecewise hashing" (2006).
// One pass finds where pieces end for every block size that may be chosen. A second hashes only the chosen pieces.
import { breakIf, CHUNK, forEach, i16x8, i32, kernel, set } from "./wasm.ts";

const MIN_BLOCK_SIZE = 3;
const DIGEST_LENGTH = 64;
const WINDOW = 7;
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/** The low six bits of the piece hash's start value and multiplier. No higher bit reaches the digest. */
const PIECE_START = 0x27;
const PIECE_FACTOR = 0x13;

/** Where pieces end, by level: the block size is 3 × 2^level. */
class Cuts {
  /** The first DIGEST_LENGTH - 1 cuts of a level, then its latest. */
  readonly levels: number[][];
  /** The largest block size so far that fills half a digest. No smaller one can be chosen any more. */
  chosen = 0;

  constructor(size: number) {
    let largest = 0;
    while (MIN_BLOCK_SIZE * 2 ** largest * DIGEST_LENGTH < size) largest++;
    this.levels = Array.from({ length: largest + 2 }, () => []);
  }

  get mask(): number {
    return (1 << this.chosen) - 1;
  }

  /** `value` is the rolling hash plus one, a multiple of the chosen block size. */
  add(value: number, position: number): void {
    const highest = Math.min(31 - Math.clz32(value & -value), this.levels.length - 1);
    for (let level = this.chosen; level <= highest; level++) {
      const cuts = this.levels[level] as number[];
      cuts[Math.min(cuts.length, DIGEST_LENGTH - 1)] = position;
      if (cuts.length >= DIGEST_LENGTH / 2 && level < this.levels.length - 1) this.chosen = level;
    }
  }
}

const LANES = 8;

/** Works out the low 16 bits of eight rolling hashes at a time, and stops where they allow a cut. */
const skipper = kernel(
  { memoryBytes: WINDOW + CHUNK + LANES, parameters: ["at", "end", "mask"], vectors: ["masks", "zero", "sum", "sums"] },
  ({ at, end, mask, masks, zero, sum, sums }) => {
    const back = (distance: number) => i16x8.loadBytes(WINDOW - distance, at);
    const shifted = [1, 2, 3].reduce((all, n) => i16x8.xor(all, i16x8.shiftLeft(back(n), 5 * n)), back(0));
    const hash = i16x8.add(i16x8.add(sum, sums), shifted);
    return [
      set(masks, i16x8.splat(mask)),
      forEach(
        at,
        end,
        LANES,
        set(sum, back(0)),
        set(sums, sum),
        ...[1, 2, 3, 4, 5, 6].flatMap((n) => [set(sum, i16x8.add(sum, back(n))), set(sums, i16x8.add(sums, sum))]),
        breakIf(i16x8.anyTrue(i16x8.andNot(i16x8.equals(i16x8.and(hash, masks), masks), i16x8.equals(sum, zero)))),
      ),
      at,
    ];
  },
);
/** A chunk, after the WINDOW bytes that came before it. */
const window = new Uint8Array(skipper.memory);

/** Computes whole rolling hashes for `start` to `end` of the chunk at `offset`, and returns the last. */
function roll(start: number, end: number, offset: number, cuts: Cuts): number {
  let sum = 0;
  let weighted = 0;
  let shifted = 0;
  let mask = cuts.mask;
  for (let at = start; at < end + WINDOW; at++) {
    const byte = window[at] as number;
    const isWarm = at >= start + WINDOW;
    weighted = (weighted - sum + WINDOW * byte) | 0;
    sum = (sum + byte - (isWarm ? (window[at - WINDOW] as number) : 0)) | 0;
    shifted = (shifted << 5) ^ byte;
    const value = (sum + weighted + shifted + 1) | 0;
    if (isWarm && (value & mask) === 0 && value !== 0 && (value >>> 0) % MIN_BLOCK_SIZE === 0) {
      cuts.add(value, offset + at - WINDOW + 1);
      mask = cuts.mask;
    }
  }
  return (sum + weighted + shifted) | 0;
}

/** Returns the last rolling hash. */
function findCuts(bytes: Uint8Array, cuts: Cuts): number {
  let length = 0;
  window.fill(0, 0, WINDOW);
  for (let offset = 0; offset < bytes.length; offset += CHUNK) {
    window.copyWithin(0, length, length + WINDOW);
    length = Math.min(CHUNK, bytes.length - offset);
    window.set(bytes.subarray(offset, offset + length), WINDOW);
    for (let at = 0, run = LANES; at < length; ) {
      const start = skipper.run(at, length, cuts.mask);
      // Where nothing can be skipped, asking less often is faster.
      run = start === at ? 2 * run : LANES;
      at = Math.min(start + run, length);
      if (start < length) roll(start, at, offset, cuts);
    }
  }
  return roll(length, length, 0, cuts);
}

/** Carries both digests' piece hashes, in its memory, over the input that follows them. */
const PIECE_INPUT = 8;
const pieces = kernel(
  { memoryBytes: PIECE_INPUT + CHUNK, parameters: ["end"], integers: ["at", "byte", "fine", "coarse"] },
  ({ end, at, byte, fine, coarse }) => [
    set(fine, i32.load(0, 0)),
    set(coarse, i32.load(4, 0)),
    forEach(
      at,
      end,
      1,
      set(byte, i32.load8(PIECE_INPUT, at)),
      ...[fine, coarse].map((hash) => set(hash, i32.xor(i32.mul(hash, PIECE_FACTOR), byte))),
    ),
    i32.store(0, 0, fine),
    i32.store(4, 0, coarse),
    at,
  ],
);
const pieceHashes = new Int32Array(pieces.memory, 0, 2);
const pieceInput = new Uint8Array(pieces.memory, PIECE_INPUT);

/** Hashes the pieces of both digests in one walk, since each hash alone would only wait for its own last step. */
function hashPieces(bytes: Uint8Array, fineEnds: number[], coarseEnds: number[]): string {
  const digests = ["", ""];
  const ends = [fineEnds, coarseEnds].flatMap((list, which) => list.map((end) => ({ end, which })));
  pieceHashes.fill(PIECE_START);
  let at = 0;
  for (const { end, which } of ends.sort((a, b) => a.end - b.end)) {
    while (at < end) {
      const chunk = bytes.subarray(at, Math.min(end, at + CHUNK));
      pieceInput.set(chunk);
      at += pieces.run(chunk.length);
    }
    digests[which] += ALPHABET.charAt((pieceHashes[which] as number) & 63);
    pieceHashes[which] = PIECE_START;
  }
  return digests.join(":");
}

export function ssdeep(bytes: Uint8Array): string {
  const cuts = new Cuts(bytes.length);
  const hasTail = findCuts(bytes, cuts) !== 0;
  // A digest's last character stands for all the pieces that it has no room for.
  const ends = (level: number, length: number) => {
    const all = cuts.levels[level] as number[];
    const last = hasTail ? [bytes.length] : all.length >= length ? all.slice(-1) : [];
    return [...all.slice(0, length - 1), ...last];
  };
  const digests = hashPieces(bytes, ends(cuts.chosen, DIGEST_LENGTH), ends(cuts.chosen + 1, DIGEST_LENGTH / 2));
  return `${MIN_BLOCK_SIZE * 2 ** cuts.chosen}:${digests}`;
}
