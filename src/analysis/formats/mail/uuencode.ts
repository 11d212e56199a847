import type { Unpacker } from "../../readers.ts";
import { isSearchableText } from "../common/searchable.ts";
import { hasUuencoded, uuencodedFiles } from "./uuencoded-blocks.ts";

export const uuencode: Unpacker = {
  name: "uuencode",
  accepts: (file) => file.once(isSearchableText) && hasUuencoded(file.text),
  *unpack(file) {
    for (const { name, bytes, isWhole } of uuencodedFiles(file.text)) {
      yield { name, bytes };
      if (!isWhole) yield { name, error: new Error("its lines are damaged or stop before the end line") };
    }
  },
};
