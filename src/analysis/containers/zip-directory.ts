// ZIP: PKWARE's APPNOTE.TXT 6.3. Programs disagree on which entries an odd archive holds, so this lists them all.
import { inflateRawSync } from "node:zlib";
import { Locked, TooLarge } from "../problems.ts";
import type { Sample } from "../sample.ts";
import {
  CENTRAL_HEADER,
  type CentralDirectory,
  centralDirectory,
  END_RECORD,
  HAS_DESCRIPTOR,
  hasSignature,
  LOCAL_HEADER,
  localHeader,
  type ZipHeader,
} from "./zip-records.ts";

export const STORED = 0;
export const DEFLATED = 8;
const MOST_END_RECORDS = 64;

export interface ZipEntry extends ZipHeader {
  encrypted: boolean;
  /** The bytes as stored; undefined if the entry is not where the directory says. */
  packed: Buffer | undefined;
}

interface ZipLayout {
  entries: ZipEntry[];
  /** Where the archive ends in the file. */
  end: number;
  /** Why entries may be missing. */
  damage?: string;
}

export function isZip(file: Sample): boolean {
  // A split or once-split archive has a marker before its first entry.
  const isMarked = file.has("PK\x07\x08") || file.has("PK00");
  // A Chrome extension is a zip behind a header of version 2 or 3.
  const isExtension = file.has("Cr24\x02\0\0\0") || file.has("Cr24\x03\0\0\0");
  return file.has(LOCAL_HEADER, isMarked ? 4 : 0) || file.has(END_RECORD) || isExtension;
}

/** The files in a zip, without its folders; none for another kind of file. Never throws. */
export function zipEntries(file: Sample): ZipEntry[] {
  return isZip(file) ? file.once(zipLayout).entries : [];
}

/** A stored or deflated entry, as in every document and app package. Throws for any other, and past `maxBytes`. */
export function readZipEntry({ packed, method, encrypted }: ZipEntry, maxBytes: number): Buffer {
  if (!packed) throw new Error("an entry is not where the directory says");
  if (encrypted) throw new Locked();
  if (method === DEFLATED && packed.length > 0) return inflateRawSync(packed, { maxOutputLength: maxBytes || 1 });
  if (method !== STORED && packed.length > 0) throw new Error(`an entry uses compression method ${method}`);
  if (packed.length > maxBytes) throw new TooLarge();
  return packed;
}

export function zipLayout({ bytes }: Sample): ZipLayout {
  const directory = lastDirectory(bytes);
  if (directory) {
    const listed = directory.headers.map((header) => listedEntry(bytes, header));
    const unlisted = gaps(listed, directory.start).flatMap(([from, to]) => localEntries(bytes, from, to));
    // Otherwise the archive was cut, and this directory is that of a zip stored inside it.
    if (!unlisted.some((entry) => entry.offset <= 4 && entry.end > directory.start)) {
      return { entries: [...listed, ...unlisted].filter(isFile), end: directory.end, damage: damageOf(directory) };
    }
  }
  const entries = localEntries(bytes, 0, bytes.length).filter(isFile);
  return { entries, end: bytes.length, damage: "its central directory is missing" };
}

function damageOf({ split, whole }: CentralDirectory): string | undefined {
  if (split) return "it is one volume of a split archive";
  return whole ? undefined : "its central directory is damaged";
}

const isFile = (entry: ZipEntry): boolean => !(/[/\\]$/.test(entry.name) && entry.size === 0 && entry.packedSize < 64);

function lastDirectory(bytes: Buffer): CentralDirectory | undefined {
  let at = bytes.length;
  for (let tries = 0; tries < MOST_END_RECORDS && at > 0; tries++) {
    at = bytes.lastIndexOf(END_RECORD, at - 1, "latin1");
    const directory = at < 0 ? undefined : centralDirectory(bytes, at);
    if (directory) return directory;
  }
  return undefined;
}

function entryAt(bytes: Buffer, header: ZipHeader, dataAt: number): ZipEntry {
  const end = dataAt + header.packedSize;
  return { ...header, encrypted: (header.flags & 1) === 1, packed: bytes.subarray(dataAt, end), end };
}

function listedEntry(bytes: Buffer, header: ZipHeader): ZipEntry {
  const local = localHeader(bytes, header.offset);
  if (!local) return { ...header, encrypted: false, packed: undefined };
  // An extractor that goes by the local header would find data where the directory admits none.
  return entryAt(bytes, header.packedSize === 0 && local.packedSize > 0 ? local : header, local.end);
}

function gaps(entries: ZipEntry[], end: number): [number, number][] {
  const found: [number, number][] = [];
  let covered = 0;
  for (const entry of entries.filter(({ packed }) => packed).sort((a, b) => a.offset - b.offset)) {
    if (entry.offset - covered > 30) found.push([covered, entry.offset]);
    covered = Math.max(covered, entry.end);
  }
  return end - covered > 30 ? [...found, [covered, end]] : found;
}

/** The entries whose local headers begin between `from` and `to`, as a streaming extractor would find them. */
function localEntries(bytes: Buffer, from: number, to: number): ZipEntry[] {
  const entries: ZipEntry[] = [];
  const searched = bytes.subarray(0, to);
  let at = searched.indexOf(LOCAL_HEADER, from, "latin1");
  while (at >= 0) {
    const header = localHeader(bytes, at);
    const isPlausible = header && header.method < 100 && header.end <= to;
    const entry = isPlausible ? entryAt(bytes, withDescriptor(bytes, header), header.end) : undefined;
    if (entry) entries.push(entry);
    at = searched.indexOf(LOCAL_HEADER, entry?.end ?? at + 4, "latin1");
  }
  return entries;
}

/** A streamed entry's sizes follow its data, in a descriptor that is known by stating its own distance. */
function withDescriptor(bytes: Buffer, header: ZipHeader): ZipHeader {
  if (!(header.flags & HAS_DESCRIPTOR) || header.packedSize > 0) return header;
  for (let at = bytes.indexOf("PK", header.end); at >= 0 && at + 16 <= bytes.length; at = bytes.indexOf("PK", at + 2)) {
    const isSigned = hasSignature(bytes, "PK\x07\x08", at);
    if (!isSigned && !hasSignature(bytes, LOCAL_HEADER, at) && !hasSignature(bytes, CENTRAL_HEADER, at)) continue;
    for (const dataEnd of isSigned ? [at] : [at - 12, at - 20]) {
      const fields = isSigned ? dataEnd + 4 : dataEnd;
      const packedSize = dataEnd - header.end;
      if (bytes.readUInt32LE(fields + 4) !== packedSize) continue;
      const size =
        bytes.readUInt32LE(fields + 8) || (fields + 16 <= bytes.length ? bytes.readUInt32LE(fields + 12) : 0);
      return { ...header, packedSize, crc: bytes.readUInt32LE(fields), size: packedSize > 2 ? size : 0 };
    }
  }
  return { ...header, packedSize: bytes.length - header.end };
}
