import type { Unpacker } from "../../readers.ts";

export const messageUnpackers: Unpacker[] = [];
