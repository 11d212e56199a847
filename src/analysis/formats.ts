import { contentInspectors } from "./inspect/content/index.ts";
import { documentInspectors } from "./inspect/documents/index.ts";
import { programInspectors, programUnpackers } from "./inspect/programs/index.ts";
import type { Inspector, Unpacker } from "./readers.ts";
import { archiveUnpackers } from "./unpack/archives/index.ts";
import { documentUnpackers } from "./unpack/documents/index.ts";
import { messageUnpackers } from "./unpack/messages/index.ts";

/** Every reader that accepts a file runs, so a file that is two formats at once is read as both. */
export interface Formats {
  unpackers: Unpacker[];
  inspectors: Inspector[];
}

export const allFormats: Formats = {
  unpackers: [...archiveUnpackers, ...documentUnpackers, ...messageUnpackers, ...programUnpackers],
  inspectors: [...programInspectors, ...documentInspectors, ...contentInspectors],
};
