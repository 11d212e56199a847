// Marks that readers look for anywhere in a file, such as an archive's magic number. One pass finds them all.
import { Sieve } from "./hashes/sieve.ts";
import { CHUNK } from "./hashes/wasm.ts";
import { type Sample, standsAt } from "./sample.ts";

export class Marks {
  readonly #all: string[] = [];
  #sieve: Sieve | undefined;

  /** Adds a mark in Latin-1, as its reader loads. Gives a function for its first place in a file, or -1. */
  add(mark: string): (file: Sample) => number {
    this.#sieve = undefined;
    const index = this.#all.push(mark) - 1;
    return (file) => file.once(this.#firstPlaces)[index] as number;
  }

  readonly #firstPlaces = ({ bytes }: Sample): number[] => {
    const all = this.#all;
    this.#sieve ??= new Sieve(all.map((mark) => [...mark]));
    const firsts = all.map(() => -1);
    for (let start = 0; start < bytes.length; start += CHUNK) {
      for (const at of this.#sieve.placesIn(bytes, start, Math.min(bytes.length, start + CHUNK))) {
        for (let index = 0; index < all.length; index++) {
          if (firsts[index] === -1 && standsAt(bytes, all[index] as string, at)) firsts[index] = at;
        }
      }
    }
    return firsts;
  };
}

export const marks = new Marks();
