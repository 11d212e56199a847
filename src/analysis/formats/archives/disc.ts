// CD and DVD images: ISO 9660 (ECMA-119), UDF (ECMA-167), or both over the same data.
import { createHash } from "node:crypto";
import type { Unpacker } from "../../readers.ts";
import { mapEntries, trailingData } from "./entries.ts";
import { isoFiles } from "./iso.ts";
import { unpackWith7Zip } from "./seven-zip/unpack.ts";
import { isDisc, isIso, isUdf } from "./signatures.ts";

const digest = (bytes: Buffer): string => createHash("sha256").update(bytes).digest("hex");

export const disc: Unpacker = {
  name: "disc image",
  accepts: isDisc,
  async *unpack(file, context) {
    if (!isUdf(file)) {
      const end = yield* isoFiles(file.bytes, context);
      return yield* trailingData(file.bytes, end);
    }
    const inUdf = new Set<string>();
    const end = yield* mapEntries(unpackWith7Zip(file.bytes, { type: "udf" }, context), (item) => {
      if ("bytes" in item) inUdf.add(digest(item.bytes));
      return item;
    });
    for (const item of isIso(file) ? isoFiles(file.bytes, context) : []) {
      if (!("bytes" in item && inUdf.has(digest(item.bytes)))) yield item;
    }
    yield* trailingData(file.bytes, end ?? file.bytes.length);
  },
};
