// ActiveMime (editdata.mso), in which Word's XML and web formats keep macros. It has no published specification:
// a header that ends with the expanded length, then a compound file compressed with zlib.
import { Cursor } from "../../../containers/cursor.ts";
import type { Unpacker } from "../../../readers.ts";
import { inflateTo } from "../inflate.ts";

export const activeMimeUnpacker: Unpacker = {
  name: "activemime",
  accepts: (file) => file.has("ActiveMime\0"),
  *unpack({ bytes }, context) {
    const stated = 46 + new Cursor(bytes, 30).uint(2);
    const at = [stated, 0x32, 0x22a].find((place) => bytes[place] === 0x78);
    if (at === undefined) throw new Error("its compressed data is missing");
    yield { name: "project", bytes: inflateTo(bytes.subarray(at), bytes.readUInt32LE(at - 4), context.maxBytes()) };
  },
};
