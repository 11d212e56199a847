import type { Unpacker } from "../../readers.ts";

export const documentUnpackers: Unpacker[] = [];
