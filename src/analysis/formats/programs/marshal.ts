// Python's `marshal` format, as far as a table of names and numbers needs it: CPython's Python/marshal.c.
import { Cursor } from "../../containers/cursor.ts";

/** Tuples and lists are arrays, and a dictionary is an array of pairs. */
export type Marshalled = null | number | string | Marshalled[];

const IS_REMEMBERED = 0x80;
const MAX_DEPTH = 8;
const MAX_VALUES = 1_000_000;

export function unmarshal(bytes: Buffer): Marshalled {
  const cursor = new Cursor(bytes);
  const remembered: Marshalled[] = [];
  let count = 0;

  function read(depth: number): Marshalled {
    if (depth > MAX_DEPTH || ++count > MAX_VALUES) throw new Error("its table of contents is too intricate");
    const code = cursor.uint(1);
    // A container takes its number before its members take theirs.
    const slot = code & IS_REMEMBERED ? remembered.push(null) - 1 : undefined;
    const value = readValue(String.fromCharCode(code & ~IS_REMEMBERED), depth + 1);
    if (slot !== undefined) remembered[slot] = value;
    return value;
  }

  function readValue(type: string, depth: number): Marshalled {
    if ("0NF".includes(type)) return null;
    if (type === "T") return 1;
    if (type === "i") return cursor.uint(4);
    if (type === "r") return remembered[cursor.uint(4)] ?? null;
    if ("zZ".includes(type)) return cursor.take(cursor.uint(1)).toString();
    if ("stuaA".includes(type)) return cursor.sized().toString();
    const items: Marshalled[] = [];
    if (type === "{") {
      for (let key = read(depth); key !== null; key = read(depth)) items.push([key, read(depth)]);
    } else if ("[()".includes(type)) {
      for (let left = cursor.uint(type === ")" ? 1 : 4); left > 0; left--) items.push(read(depth));
    } else {
      throw new Error("its table of contents is damaged");
    }
    return items;
  }

  return read(0);
}
