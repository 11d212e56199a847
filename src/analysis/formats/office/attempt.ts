import type { Unpacked } from "../../readers.ts";

/** What `items` yields, and then its failure as that of the part `name` alone, so that the other parts are still read. */
export function* attempt(name: string, items: () => Iterable<Unpacked>): Iterable<Unpacked> {
  try {
    yield* items();
  } catch (error) {
    yield { name, error };
  }
}
