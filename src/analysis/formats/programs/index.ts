import type { Formats } from "../../readers.ts";
import { apkInspector } from "./apk.ts";
import { authenticode } from "./authenticode/inspector.ts";
import { stowaway } from "./authenticode/stowaway.ts";
import { elfInspector } from "./elf.ts";
import { machoInspector } from "./macho.ts";
import { peInspector } from "./pe/inspector.ts";
import { peUnpacker } from "./pe/unpacker.ts";
import { pyinstaller, pyz } from "./pyinstaller.ts";

export const programFormats: Formats = {
  unpackers: [peUnpacker, stowaway, pyinstaller, pyz],
  inspectors: [peInspector, authenticode, elfInspector, machoInspector, apkInspector],
};
