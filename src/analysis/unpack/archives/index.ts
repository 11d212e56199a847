import type { Unpacker } from "../../readers.ts";
import { zip } from "./zip.ts";

export const archiveUnpackers: Unpacker[] = [zip];
