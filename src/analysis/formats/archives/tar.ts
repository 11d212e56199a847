// tar: POSIX.1-2017, the pax utility, with the v7 and GNU variants.

import { decodeName, untilNul } from "../../containers/entry-names.ts";
import { TooLarge } from "../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../readers.ts";
import { skipZeros, trailingData } from "./entries.ts";
import { BLOCK, checked, isTarHeader, numberAt, paxRecords, storedName, wholeBlocks } from "./tar-headers.ts";
import { fillHoles, oldSparseMap, paxContents } from "./tar-sparse.ts";

/** Links, devices, folders and pipes. */
const WITHOUT_CONTENTS = "123456";
/** A link's long target, global and access records, a volume label, a folder's listing. */
const ABOUT_OTHERS = "KgAVD";

export const tar: Unpacker = {
  name: "tar",
  accepts: (file) => isTarHeader(file.bytes, 0) || file.has("ustar\x0000", 257) || file.has("ustar  \0", 257),
  *unpack({ bytes }, context) {
    let at = 0;
    while (at < bytes.length) {
      if (isTarHeader(bytes, at)) {
        at = yield* readEntry(bytes, at, context);
        continue;
      }
      // Zero blocks end an archive, but `tar --ignore-zeros` reads on.
      const next = skipZeros(bytes, at);
      if (next >= bytes.length) return;
      if (next - at >= BLOCK) {
        at = next - (next % BLOCK);
        if (!isTarHeader(bytes, at)) return yield* trailingData(bytes, next);
      } else {
        yield { name: "", error: new Error(at + BLOCK > bytes.length ? "it is cut short" : "a header is damaged") };
        while (at < bytes.length && !isTarHeader(bytes, at)) at += BLOCK;
      }
    }
  },
};

/** Reads one entry with the headers that extend it, and returns where the next begins. */
function* readEntry(bytes: Buffer, start: number, context: UnpackContext): Generator<Unpacked, number> {
  const records = new Map<string, string>();
  for (let at = start; isTarHeader(bytes, at); ) {
    const header = bytes.subarray(at, at + BLOCK);
    const kind = header.toString("latin1", 156, 157);
    const extendsNext = "xXL".includes(kind) || ABOUT_OTHERS.includes(kind);
    const paxName = records.get("GNU.sparse.name") ?? records.get("path");
    const name = decodeName(paxName ? Buffer.from(paxName, "latin1") : storedName(header));
    const sparse = kind === "S" ? oldSparseMap(bytes, at) : undefined;
    const dataAt = sparse?.end ?? at + BLOCK;
    const size = !extendsNext && records.has("size") ? checked(Number(records.get("size"))) : numberAt(header, 124);
    const isBare = WITHOUT_CONTENTS.includes(kind) || (name.endsWith("/") && !extendsNext);
    // Some writers give a link or a folder a size, and store nothing.
    const storesNothing = size === 0 || isTarHeader(bytes, dataAt) || skipZeros(bytes, dataAt) >= bytes.length;
    if (isBare && storesNothing) return dataAt;
    const stored = bytes.subarray(dataAt, dataAt + size);
    at = dataAt + wholeBlocks(size);
    if (kind === "L") records.set("path", untilNul(stored).toString("latin1"));
    else if (kind === "x" || kind === "X") for (const [key, value] of paxRecords(stored)) records.set(key, value);
    else if (!extendsNext) {
      try {
        if (stored.length > context.maxBytes()) throw new TooLarge();
        const limit = context.maxBytes();
        yield { name, bytes: sparse ? fillHoles(stored, sparse, limit) : paxContents(stored, records, limit) };
        if (stored.length < size) throw new Error("it is cut short");
        if (kind === "M") throw new Error("it continues a file from another volume");
      } catch (error) {
        yield { name, error };
      }
      return at;
    }
    if (stored.length < size) break;
    if (records.size === 0) return at;
  }
  throw new Error("it is cut short or damaged after an extended header");
}
