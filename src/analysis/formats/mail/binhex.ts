// BinHex 4.0: RFC 1741, appendix A.

import { Cursor } from "../../containers/cursor.ts";
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";
import { isSearchableText } from "../common/searchable.ts";

const BEGIN = /^\(This file must be converted with BinHex[^\r\n]{0,20}\s{1,20}:/m;
const ALPHABET = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr";
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const REPEAT = 0x90;

export const binhex: Unpacker = {
  name: "BinHex",
  accepts: (file) => file.once(isSearchableText) && BEGIN.test(file.text),
  *unpack(file, context) {
    for (const block of file.text.split(BEGIN).slice(1)) {
      const [data = ""] = block.split(":", 1);
      const base64 = data.replace(/./gs, (character) => BASE64[ALPHABET.indexOf(character)] ?? "");
      const cursor = new Cursor(expand(Buffer.from(base64, "base64"), context.maxBytes()));
      const name = cursor.take(cursor.uint(1)).toString("latin1");
      const header = cursor.take(21);
      yield { name, bytes: cursor.take(header.readUInt32BE(11)) };
      cursor.take(2);
      const resources = cursor.take(header.readUInt32BE(15));
      if (resources.length > 0) yield { name: `${name} (resource fork)`, bytes: resources };
    }
  },
};

function expand(packed: Buffer, maxBytes: number): Buffer {
  const pieces: Buffer[] = [];
  let size = 0;
  let last = 0;
  let at = 0;
  for (let mark = packed.indexOf(REPEAT); mark >= 0; mark = packed.indexOf(REPEAT, at)) {
    const count = packed[mark + 1] ?? 1;
    if (count === 0) last = REPEAT;
    else if (mark > at) last = packed.readUInt8(mark - 1);
    pieces.push(packed.subarray(at, mark), Buffer.alloc(count === 0 ? 1 : count - 1, last));
    size += mark - at + count;
    if (size > maxBytes) throw new TooLarge();
    at = mark + 2;
  }
  return Buffer.concat([...pieces, packed.subarray(at)]);
}
