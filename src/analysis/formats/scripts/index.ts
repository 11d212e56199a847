import type { Formats } from "../../readers.ts";
import { batchVariables } from "./batch.ts";
import { encodedPayloads } from "./encoded/index.ts";
import { script } from "./script.ts";
import { scriptEncoder } from "./script-encoder.ts";
import { shortcut } from "./shortcut.ts";
import { shortcutContents } from "./shortcut-contents.ts";

export const scriptFormats: Formats = {
  unpackers: [shortcutContents, scriptEncoder, batchVariables, encodedPayloads],
  inspectors: [script, shortcut],
};
