import type { Formats } from "../../readers.ts";
import { apkInspector } from "./apk.ts";
import { elfInspector } from "./elf.ts";
import { machoInspector } from "./macho.ts";
import { peInspector } from "./pe/inspector.ts";
import { peUnpacker } from "./pe/unpacker.ts";

export const programFormats: Formats = {
  unpackers: [peUnpacker],
  inspectors: [peInspector, elfInspector, machoInspector, apkInspector],
};
