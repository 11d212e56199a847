// Basic macros and encrypted parts of OpenDocument 1.3 files. The zip unpacker yields the plain parts.

import { Locked } from "../../../problems.ts";
import type { Unpacker } from "../../../readers.ts";
import { decodeText } from "../../../text.ts";
import { type PartLock, readLocks, unlockPart } from "../locks/opendocument.ts";
import { OPENDOCUMENT_NAMESPACE, OpenDocumentContent } from "../opendocument.ts";
import { partBytes, partsNamed, partText } from "../parts.ts";
import { hasRoot } from "../xml.ts";

const MANIFEST = /^META-INF\/manifest\.xml$/;
const MAY_HOLD_MACROS = /(^|\/)(content|Basic\/.+)\.xml$/;
const SCRIPT = /(^|\/)Scripts\/.+\.(py|js|bsh|jar)$/;

export const openDocumentUnpacker: Unpacker = {
  name: "opendocument",
  accepts: (file) => partsNamed(file, MANIFEST).length > 0,
  async *unpack(file, context) {
    const locks = new Map<string, PartLock>(
      partsNamed(file, MANIFEST).flatMap((part) => [...readLocks(partText(part))]),
    );
    if (locks.size > 0) yield { about: { tags: ["encrypted"] } };
    const content = new OpenDocumentContent();
    let passwords = context.passwords;
    let isOpen = false;
    for (const part of partsNamed(file, /./)) {
      const { name } = part;
      const lock = locks.get(name);
      if (SCRIPT.test(name)) yield { about: { tags: ["macros"] } };
      if (!lock && !MAY_HOLD_MACROS.test(name)) continue;
      try {
        let bytes = partBytes(part);
        if (lock) {
          const opened = await unlockPart(lock, bytes, passwords, context.maxBytes());
          [bytes, passwords, isOpen] = [opened.bytes, [opened.password], true];
          yield { name: `${name} (decrypted)`, bytes };
        }
        if (MAY_HOLD_MACROS.test(name)) yield* content.read(decodeText(bytes));
      } catch (error) {
        // One password serves every part, so the slow search is not repeated for each.
        if (error instanceof Locked && !isOpen) throw error;
        yield { name, error };
      }
    }
    yield content.judge();
  },
};

export const flatOpenDocumentUnpacker: Unpacker = {
  name: "opendocument",
  accepts: (file) => hasRoot(file, /^document$/, OPENDOCUMENT_NAMESPACE),
  *unpack(file) {
    const content = new OpenDocumentContent();
    yield* content.read(file.text);
    yield content.judge();
  },
};
