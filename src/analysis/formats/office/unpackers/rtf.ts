// The objects of an RTF file, each in its OLE 1 wrapper: RTF 1.9.1, "Objects", and [MS-OLEDS] 2.2.

import { COMPOUND_MAGIC } from "../../../containers/compound.ts";
import type { Unpacked, Unpacker } from "../../../readers.ts";
import { attempt } from "../attempt.ts";
import { readWrapper } from "../ole1.ts";
import { looksPackaged, unpackPackaged } from "../packager.ts";
import { isRtf, readRtf } from "../rtf.ts";
import { embeddedFile } from "../signs/embedded.ts";

export const rtfUnpacker: Unpacker = {
  name: "rtf",
  accepts: isRtf,
  *unpack(file) {
    const { objects, pictures, end } = file.once(readRtf);
    for (const [index, data] of objects.entries()) {
      const name = `object-${index + 1}`;
      if (data.length > 0) yield* attempt(name, () => unwrap(name, data));
    }
    for (const [index, bytes] of pictures.entries())
      if (bytes.length > 0) yield { name: `picture-${index + 1}`, bytes };
    if (end === undefined) throw new Error("it ends before its last group is closed");
    const rest = file.bytes.subarray(end);
    if (/[^\s\0}]/.test(rest.toString("latin1"))) yield { name: "appended data", bytes: rest };
  },
};

function* unwrap(name: string, data: Buffer): Iterable<Unpacked> {
  const wrapper = readWrapper(data);
  if (!wrapper) {
    yield* embeddedFile(name, data.subarray(Math.max(0, data.indexOf(COMPOUND_MAGIC, 0, "latin1"))));
    return;
  }
  const { native, isCut } = wrapper;
  yield* looksPackaged(native) ? unpackPackaged(native) : native.length > 0 ? embeddedFile(name, native) : [];
  if (isCut) throw new Error("an object is cut short");
}
