// Which program's document a storage is, by the streams that [MS-DOC], [MS-XLS], [MS-PPT] and [MS-OXMSG] require.

import { compoundOf, isCompound, type Storage, type Stream } from "../../containers/compound.ts";
import type { Sample } from "../../sample.ts";

const INSTALLER_CLASS = /^8[246]100c0000000000c000000000000046$/;
const EXTENSIONS = Object.entries({
  WordDocument: "doc",
  Workbook: "xls",
  Book: "xls",
  "PowerPoint Document": "ppt",
  VisioDocument: "vsd",
  EncryptedPackage: "ole",
  "__properties_version1.0": "msg",
});

export const extensionOf = (storage: Storage): string | undefined =>
  EXTENSIONS.find(([stream]) => storage.stream(stream))?.[1];

export const workbookOf = (storage: Storage): Stream | undefined =>
  storage.stream("Workbook") ?? storage.stream("Book");

/** The root of a compound file, unless it is damaged or is a mail or an installer, which have their own readers. */
export function officeRoot(file: Sample): Storage | undefined {
  const root = readableRoot(file);
  return root && extensionOf(root) !== "msg" && !INSTALLER_CLASS.test(root.classId) ? root : undefined;
}

/** Also true of a compound file too damaged to tell, so that the damage is reported. */
export const mayBeOffice = (file: Sample): boolean =>
  isCompound(file.bytes) && (!readableRoot(file) || officeRoot(file) !== undefined);

function readableRoot(file: Sample): Storage | undefined {
  try {
    return isCompound(file.bytes) ? file.once(compoundOf) : undefined;
  } catch {
    return undefined;
  }
}
