import { type FileType, Sample } from "../sample.ts";
import { magicTag } from "./magic.ts";
import { isMostlyText, isText, textTag } from "./texts.ts";
import { typeOfTag } from "./types.ts";

/** What the file-type package needs for the formats that are left to it. */
const SNIFFED_BYTES = 4100;
const RENAMED = new Map([
  ["jpg", "jpeg"],
  ["tif", "tiff"],
  ["bz2", "bzip"],
  ["gz", "gzip"],
  ["Z", "compress"],
  ["exe", "unknown"],
]);

/** A sample that knows its type. `declaredType` is for text whose container says what it is. */
export async function sampleOf(bytes: Buffer, name = "", declaredType?: string): Promise<Sample> {
  return identified(new Sample(bytes, name), declaredType);
}

export async function identified(file: Sample, declaredType?: string): Promise<Sample> {
  file.type = await identify(file, declaredType);
  return file;
}

/** A label, from the content alone. Readers go by magic and structure, so a wrong guess hides nothing from them. */
async function identify(file: Sample, declaredType?: string): Promise<FileType> {
  if (declaredType) return typeOfTag(declaredType) ?? { tag: declaredType, description: "Script", group: "script" };
  const tag = file.bytes.length === 0 ? "empty" : (magicTag(file) ?? looseTag(file));
  const type = (tag && typeOfTag(tag)) || (await rarerType(file));
  // Interpreters and browsers pass over junk in front of a text.
  return (type.tag === "unknown" && isMostlyText(file.bytes) && typeOfTag("text")) || type;
}

function looseTag(file: Sample): string | undefined {
  // PDF readers accept anything in front of the header.
  if (/%PDF-\d\.\d[\s\S]{0,200}?\d+ \d+ obj/.test(file.bytes.toString("latin1", 0, 1280))) return "pdf";
  return isText(file.headText) ? textTag(file) : undefined;
}

async function rarerType(file: Sample): Promise<FileType> {
  const { fileTypeFromBuffer } = await import("file-type");
  const known = await fileTypeFromBuffer(file.bytes.subarray(0, SNIFFED_BYTES)).catch(() => undefined);
  const tag = known ? (RENAMED.get(known.ext) ?? known.ext) : "unknown";
  const mime = known?.mime ?? "";
  const group = mime.startsWith("image/") ? "image" : /^(audio|video)\//.test(mime) ? "media" : "data";
  return typeOfTag(tag) ?? { tag, description: `${tag.toUpperCase()} ${group}`, group };
}
