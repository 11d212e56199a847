// Imports and exports: "PE Format", the .idata and .edata sections. imphash: Mandiant's, as pefile computes it.
import { createHash } from "node:crypto";
import { MAX_LISTED } from "../common.ts";
import type { Image } from "./image.ts";
import { nameOfOrdinal } from "./ordinals.ts";

export interface Import {
  library: string;
  functions: string[];
}

const MAX_LIBRARIES = 4096;
const MAX_IMPORTS = 8192;
const FUNCTION_NAME = /^[\w.?@$()<>]+$/;
const LIBRARY_NAME = /^[\w!#$%&'()@^`{}~+,.;=[\]:\\/-]*$/;

export function importsOf(image: Image): Import[] {
  const imports: Import[] = [];
  const width = image.is64Bit ? 8 : 4;
  let left = MAX_IMPORTS;
  for (const at of image.rows(image.offsetOf(image.directory("imports").address), MAX_LIBRARIES, 20)) {
    if (image.slice(at, 20).every((byte) => byte === 0)) break;
    const written = image.text(image.offsetOf(image.u32(at + 12)));
    const library = LIBRARY_NAME.test(written) ? written : "*invalid*";
    const lookups = image.offsetOf(image.u32(at));
    const functions: string[] = [];
    let thunk = image.number(lookups, width) ? lookups : image.offsetOf(image.u32(at + 16));
    for (; image.number(thunk, width) && left > 0; thunk += width, left--) {
      const isByOrdinal = image.u16(thunk + width - 2) >= 0x8000;
      const name = isByOrdinal
        ? nameOfOrdinal(library, image.u16(thunk))
        : image.text(image.offsetOf(image.u32(thunk) + 2));
      if (FUNCTION_NAME.test(name) && (!isByOrdinal || image.u16(thunk) > 0)) functions.push(name);
    }
    if (library && functions.length > 0) imports.push({ library, functions });
  }
  return imports;
}

export function imphash(imports: Import[]): string | undefined {
  if (imports.length === 0) return undefined;
  const names = imports.flatMap(({ library, functions }) => {
    const stem = library.replace(/\.(?:dll|ocx|sys)$/i, "");
    return functions.map((name) => `${stem}.${name}`);
  });
  return createHash("md5").update(names.join(",").toLowerCase()).digest("hex");
}

export function exportsOf(image: Image): string[] {
  const table = image.offsetOf(image.directory("exports").address);
  return image
    .rows(image.offsetOf(image.u32(table + 32)), Math.min(image.u32(table + 24), MAX_LISTED), 4)
    .map((at) => image.text(image.offsetOf(image.u32(at)), 200))
    .filter(Boolean);
}
