// ZIP: PKWARE's APPNOTE.TXT 6.3. Also the container of OOXML, OpenDocument, jar and apk.
import type { Unpacker } from "../../readers.ts";
import { isZip, readZipEntry, zipLayout } from "./zip-directory.ts";

export const zip: Unpacker = {
  name: "zip",
  accepts: isZip,
  *unpack(file, context) {
    const { entries, damage } = file.once(zipLayout);
    for (const entry of entries) {
      try {
        yield { name: entry.name, bytes: readZipEntry(entry, context.maxBytes()) };
      } catch (error) {
        yield { name: entry.name, error };
      }
    }
    if (damage) throw new Error(damage);
  },
};
