import { zipEntries } from "../containers/zip-directory.ts";
import type { Sample } from "../sample.ts";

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
  const names = zipEntries(file).map(({ name }) => name.toLowerCase().replaceAll("\\", "/"));
  if (names.includes("[content_types].xml")) {
    const office = Object.entries(OFFICE_FOLDERS).find(([folder]) => names.some((name) => name.startsWith(folder)));
    if (office) return office[1];
  }
  if (names.includes("androidmanifest.xml")) return "apk";
  return names.includes("meta-inf/manifest.mf") ? "jar" : "zip";
}
