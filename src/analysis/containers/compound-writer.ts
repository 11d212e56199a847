// Writes a storage out as a compound file of its own: [MS-CFB].
import CFB from "cfb";
import type { Storage, Stream } from "./compound.ts";

/** `replaced` gives new contents for some of the streams. */
export function rebuild(storage: Storage, replaced = new Map<Stream, Buffer>()): Buffer {
  const container = CFB.utils.cfb_new({ CLSID: storage.classId });
  for (const stream of storage.walk().flatMap(({ streams }) => streams)) {
    const path = stream.path.slice(storage.path ? storage.path.length + 1 : 0);
    CFB.utils.cfb_add(container, path, replaced.get(stream) ?? stream.read(), { unsafe: true });
  }
  return Buffer.from(CFB.write(container, { type: "buffer" }));
}
