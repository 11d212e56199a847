import { fileTypeFromBuffer } from "file-type";
import type { Sample } from "./sample.ts";

export type TypeGroup =
  "executable" | "document" | "compressed" | "email" | "image" | "media" | "script" | "text" | "data";

export interface FileType {
  /** VirusTotal's type tag where it has one. */
  tag: string;
  description: string;
  group: TypeGroup;
}

export async function identify(file: Sample, declaredType?: string): Promise<FileType> {
  if (declaredType) return { tag: declaredType, description: declaredType, group: "script" };
  const known = await fileTypeFromBuffer(file.bytes).catch(() => undefined);
  if (known) return { tag: known.ext, description: known.mime, group: "data" };
  if (!file.headText.includes("\0")) return { tag: "text", description: "Text", group: "text" };
  return { tag: "unknown", description: "Data", group: "data" };
}
