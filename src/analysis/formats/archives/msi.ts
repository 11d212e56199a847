// Windows Installer packages, patches and transforms: [MS-CFB] files whose streams hold cabinets, programs and tables.

import { compoundOf, isCompound } from "../../containers/compound.ts";
import { oleTag } from "../../identify/ole.ts";
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import { tooManyEntries } from "./entries.ts";

const ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz._";

export const msi: Unpacker = {
  name: "msi",
  accepts: (file) => isCompound(file.bytes) && oleTag(file) === "msi",
  *unpack(file, context) {
    const streams = file
      .once(compoundOf)
      .walk()
      .flatMap((storage) => storage.streams);
    const mostEntries = context.maxFiles() + 1;
    for (const stream of streams.slice(0, mostEntries)) {
      const name = unpackName(stream.path);
      try {
        if (stream.size > context.maxBytes()) throw new TooLarge();
        yield { name, bytes: stream.read() };
      } catch (error) {
        yield { name, error };
      }
    }
    if (streams.length > mostEntries) throw tooManyEntries();
  },
};

/** To fit OLE's short names, one character stands for one or two of a 64-letter alphabet. */
function unpackName(packed: string): string {
  return packed.replaceAll("\x05", "").replace(/[\u3800-\u4840]/g, (character) => {
    const code = character.charCodeAt(0) - 0x3800;
    if (code === 0x1040) return "!";
    return ALPHABET.charAt(code & 63) + (code < 0x1000 ? ALPHABET.charAt(code >> 6) : "");
  });
}
