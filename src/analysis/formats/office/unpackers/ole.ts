// What is inside an OLE compound document: [MS-OLEDS] for objects, [MS-OVBA] for macros, [MS-OFFCRYPTO] for locks.

import { compoundOf, type Storage } from "../../../containers/compound.ts";
import { rebuild } from "../../../containers/compound-writer.ts";
import { Locked } from "../../../problems.ts";
import type { UnpackContext, Unpacked, Unpacker } from "../../../readers.ts";
import { attempt } from "../attempt.ts";
import { blipsOf } from "../blips.ts";
import { extensionOf, mayBeOffice } from "../documents.ts";
import { legacyLock } from "../locks/legacy.ts";
import { decryptPackage } from "../locks/ooxml.ts";
import { isVbaStorage, unpackProject } from "../vba/project.ts";
import { unpackStream } from "./ole-streams.ts";
import { slideObjects } from "./powerpoint.ts";

const ENCRYPTED: Unpacked = { about: { tags: ["encrypted"] } };

export const oleUnpacker: Unpacker = {
  name: "ole",
  accepts: mayBeOffice,
  *unpack(file, context) {
    const root = file.once(compoundOf);
    try {
      const unlock = legacyLock(root);
      if (unlock) {
        yield ENCRYPTED;
        yield { name: `decrypted.${extensionOf(root)}`, bytes: rebuild(root, unlock(context.passwords)) };
        return;
      }
      yield* encryptedPackage(root, context);
      yield* slideObjects(root, context);
      yield* blipsOf(root);
    } catch (error) {
      // Macros and embedded objects lie outside the lock and outside the main stream.
      yield { name: "", error };
    }
    yield* unpackStorage(root, context);
  },
};

function* encryptedPackage(root: Storage, { passwords }: UnpackContext): Iterable<Unpacked> {
  const encrypted = root.stream("EncryptedPackage") ?? root.stream("\tDRMContent");
  if (!encrypted) return;
  yield ENCRYPTED;
  const info = root.stream("EncryptionInfo");
  if (!info) throw new Locked("It is locked by rights management, which a password does not open.");
  yield { name: "decrypted", bytes: decryptPackage(info.read(), encrypted.read(), passwords) };
}

function* unpackStorage(storage: Storage, context: UnpackContext): Iterable<Unpacked> {
  for (const stream of storage.streams) yield* attempt(stream.path, () => unpackStream(stream, storage, context));
  for (const inner of storage.storages) {
    const extension = extensionOf(inner);
    if (isVbaStorage(inner)) {
      yield* unpackProject(inner, context);
    } else if (extension) {
      // An embedded document was merged into this one's file, so it has no bytes of its own to recover.
      yield* attempt(inner.path, () => [{ name: `${inner.path}.${extension}`, bytes: rebuild(inner) }]);
    } else {
      // Excel 5 keeps only compiled macros.
      if (inner.name === "_VBA_PROJECT") yield { about: { tags: ["macros"] } };
      yield* unpackStorage(inner, context);
    }
  }
}
