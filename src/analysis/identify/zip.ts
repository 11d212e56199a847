// ZIP: PKWARE's APPNOTE.TXT 6.3, sections 4.3.7, 4.3.12 and 4.3.16.
import type { Sample } from "../sample.ts";

const MAX_NAMES = 20_000;

const MEDIA_TYPES: [RegExp, string][] = [
  [/opendocument\.text/, "odt"],
  [/opendocument\.spreadsheet/, "ods"],
  [/opendocument\.presentation/, "odp"],
  [/opendocument\.graphics/, "odg"],
  [/epub\+zip/, "epub"],
];

const OFFICE_FOLDERS = { "word/": "docx", "xl/": "xlsx", "ppt/": "pptx" };

/** Tells the formats that are built on ZIP apart by the names of their entries. */
export function zipTag(file: Sample): string {
  if (file.has("mimetype", 30)) {
    const head = file.bytes.toString("latin1", 38, 160);
    const tag = MEDIA_TYPES.find(([pattern]) => pattern.test(head))?.[1];
    if (tag) return tag;
  }
  const names = entryNames(file);
  if (names.includes("[content_types].xml")) {
    const office = Object.entries(OFFICE_FOLDERS).find(([folder]) => names.some((name) => name.startsWith(folder)));
    if (office) return office[1];
  }
  if (names.includes("androidmanifest.xml")) return "apk";
  return names.includes("meta-inf/manifest.mf") ? "jar" : "zip";
}

function entryNames(file: Sample): string[] {
  const { bytes } = file;
  const tail = Math.max(0, bytes.length - 0x10016);
  const end = bytes.subarray(tail).lastIndexOf("PK\x05\x06", undefined, "latin1");
  if (end < 0 || tail + end + 22 > bytes.length) return [];
  const names: string[] = [];
  let at = bytes.readUInt32LE(tail + end + 16);
  // ZIP64 keeps the directory's offset in a record of its own.
  if (at === 0xffffffff) at = Math.max(0, bytes.indexOf("PK\x01\x02", 0, "latin1"));
  while (names.length < MAX_NAMES && at + 46 <= bytes.length && file.has("PK\x01\x02", at)) {
    const nameEnd = at + 46 + bytes.readUInt16LE(at + 28);
    names.push(
      bytes
        .toString("latin1", at + 46, Math.min(nameEnd, at + 110))
        .toLowerCase()
        .replaceAll("\\", "/"),
    );
    at = nameEnd + bytes.readUInt16LE(at + 30) + bytes.readUInt16LE(at + 32);
  }
  return names;
}
