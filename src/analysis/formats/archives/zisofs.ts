// A file compressed in place on an ISO image: libisofs's doc/zisofs_format.txt.
import { inflateSync } from "node:zlib";
import { streamName } from "../../containers/entry-names.ts";
import { TooLarge } from "../../problems.ts";
import type { Unpacker } from "../../readers.ts";

export const zisofs: Unpacker = {
  name: "zisofs",
  accepts: (file) => file.has("\x37\xe4\x53\x96\xc9\xdb\xd6\x07"),
  *unpack({ bytes, name }, context) {
    const size = bytes.readUInt32LE(8);
    const blockSize = 2 ** bytes.readUInt8(13);
    if (blockSize < 2 ** 15 || blockSize > 2 ** 17) throw new Error("its block size is not valid");
    if (size > context.maxBytes()) throw new TooLarge();
    const whole = Buffer.alloc(size);
    for (let at = 0, pointer = 4 * bytes.readUInt8(12); at < size; at += blockSize, pointer += 4) {
      const [start, end] = [bytes.readUInt32LE(pointer), bytes.readUInt32LE(pointer + 4)];
      // A block of zeros is stored as nothing.
      if (end !== start) inflateSync(bytes.subarray(start, end), { maxOutputLength: blockSize }).copy(whole, at);
    }
    yield { name: streamName(name), bytes: whole };
  },
};
