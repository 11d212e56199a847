// The parts of a zipped document. A part that cannot be read is reported by the zip unpacker too.

import { readZipEntry, type ZipEntry, zipEntries } from "../../containers/zip-directory.ts";
import type { Sample } from "../../sample.ts";
import { decodeText } from "../../text.ts";

const LARGEST_PART = 64 * 1024 * 1024;

/** Leaves out parts under a zip password: neither Office nor LibreOffice opens those. */
export const partsNamed = (file: Sample, name: RegExp): ZipEntry[] =>
  zipEntries(file).filter((entry) => !entry.encrypted && name.test(entry.name));

export const partBytes = (entry: ZipEntry): Buffer => readZipEntry(entry, LARGEST_PART);

export const partText = (entry: ZipEntry): string => decodeText(partBytes(entry));
