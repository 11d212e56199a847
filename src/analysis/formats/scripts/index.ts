import type { Formats } from "../../readers.ts";
import { encodedPayloads } from "./encoded/index.ts";
import { script } from "./script.ts";
import { scriptEncoder } from "./script-encoder.ts";
import { shortcut } from "./shortcut.ts";
import { shortcutContents } from "./shortcut-contents.ts";

export const scriptFormats: Formats = {
  unpackers: [shortcutContents, scriptEncoder, encodedPayloads],
  inspectors: [script, shortcut],
};
