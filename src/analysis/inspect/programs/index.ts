import type { Inspector, Unpacker } from "../../readers.ts";
import { apkInspector } from "./apk.ts";
import { elfInspector } from "./elf.ts";
import { machoInspector } from "./macho.ts";
import { peInspector } from "./pe/inspector.ts";
import { peUnpacker } from "./pe/unpacker.ts";

export const programInspectors: Inspector[] = [peInspector, elfInspector, machoInspector, apkInspector];
export const programUnpackers: Unpacker[] = [peUnpacker];
