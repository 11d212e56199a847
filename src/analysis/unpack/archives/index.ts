import type { Unpacker } from "../../readers.ts";

export const archiveUnpackers: Unpacker[] = [];
