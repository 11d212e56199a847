// Finds the places where any of several short patterns may begin, 16 bytes at a time. Each half of a byte looks up which
// patterns allow it, so the sieve lets some other places through as well, and its caller checks each one.
import { breakIf, CHUNK, forEach, i8x16, i32, kernel, loop, set } from "./wasm.ts";

/** The characters that may stand in each of its first places, as Latin-1. Only the first four places count. */
export type Pattern = readonly string[];

const WIDTH = 4;
const LANES = 16;
const TABLES = 0;
const INPUT = TABLES + 2 * LANES * WIDTH;
const FOUND = INPUT + CHUNK + 2 * LANES;

const sifter = kernel(
  {
    memoryBytes: FOUND + 2 * (CHUNK + LANES),
    parameters: ["end"],
    integers: ["at", "hits", "out"],
    vectors: ["bytes", "low", "zero", "allowed"],
  },
  ({ end, at, hits, out, bytes, low, zero, allowed }) => {
    const lookUp = (table: number, halves: number[]) => i8x16.swizzle(i8x16.load(TABLES + LANES * table, 0), halves);
    const narrow = (place: number) => [
      set(bytes, i8x16.load(INPUT + place, at)),
      set(allowed, i8x16.and(place === 0 ? i8x16.not(zero) : allowed, lookUp(2 * place, i8x16.and(bytes, low)))),
      set(allowed, i8x16.and(allowed, lookUp(2 * place + 1, i8x16.and(i8x16.shiftPairsRight(bytes, 4), low)))),
    ];
    return [
      set(low, i8x16.splat(15)),
      forEach(
        at,
        end,
        LANES,
        ...Array.from({ length: WIDTH }, (_, place) => narrow(place)).flat(),
        set(hits, i32.xor(i8x16.topBits(i8x16.equals(allowed, zero)), 0xffff)),
        loop(
          breakIf(i32.isZero(hits)),
          i32.store16(FOUND, out, i32.add(at, i32.trailingZeros(hits))),
          set(out, i32.add(out, 2)),
          set(hits, i32.and(hits, i32.add(hits, -1))),
        ),
      ),
      i32.shiftRight(out, 1),
    ];
  },
);
const memory = new Uint8Array(sifter.memory);
const found = new Uint16Array(sifter.memory, FOUND);

export class Sieve {
  readonly #tables = new Uint8Array(2 * LANES * WIDTH);

  /** Beyond eight, patterns share a bit, which lets more through. */
  constructor(patterns: readonly Pattern[]) {
    const everyHalf = Array.from({ length: LANES }, (_, half) => 0x11 * half);
    for (const [index, pattern] of patterns.entries()) {
      for (let place = 0; place < WIDTH; place++) {
        const characters = pattern[place];
        for (const byte of characters === undefined ? everyHalf : Buffer.from(characters, "latin1")) {
          for (const at of [2 * LANES * place + (byte & 15), 2 * LANES * place + LANES + (byte >> 4)]) {
            this.#tables[at] = (this.#tables[at] as number) | (1 << (index % 8));
          }
        }
      }
    }
  }

  /** In order, every place from `from` up to `to` where a pattern begins, and some where none does. */
  placesIn(bytes: Uint8Array, from = 0, to = bytes.length): number[] {
    const places: number[] = [];
    memory.set(this.#tables, TABLES);
    for (let start = from; start < to; start += CHUNK) {
      const length = Math.min(CHUNK, to - start);
      memory.set(bytes.subarray(start, start + length + WIDTH), INPUT);
      const count = sifter.run(length);
      for (let index = 0; index < count && (found[index] as number) < length; index++) {
        places.push(start + (found[index] as number));
      }
    }
    return places;
  }
}
