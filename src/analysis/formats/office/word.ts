// The File Information Block that opens a Word 6 to 2003 document: [MS-DOC] 2.5.
import type { Storage, Stream } from "../../containers/compound.ts";

interface WordHeader {
  isWord97: boolean;
  isEncrypted: boolean;
  usesXor: boolean;
  table: Stream | undefined;
}

export const WORD_FLAGS_AT = 10;
export const WORD_ENCRYPTED = 0x100;

export function wordHeader(storage: Storage, main: Buffer): WordHeader {
  if (main.length < 68) throw new Error("the Word header is cut short");
  const flags = main.readUInt16LE(WORD_FLAGS_AT);
  const isWord97 = main.readUInt16LE(2) > 105;
  return {
    isWord97,
    isEncrypted: (flags & WORD_ENCRYPTED) !== 0,
    usesXor: !isWord97 || (flags & 0x8000) !== 0,
    table: storage.stream(flags & 0x200 ? "1Table" : "0Table"),
  };
}
