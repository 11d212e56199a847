import type { Unpacker } from "../../readers.ts";
import { commandLineOf, isShortcut, readShortcut } from "./shell-link.ts";

/** The command becomes a file of its own, so that rules and decoders see it as they see any script. */
export const shortcutContents: Unpacker = {
  name: "shortcut",
  accepts: isShortcut,
  *unpack(file) {
    const link = file.once(readShortcut);
    if (link.arguments.trim()) yield { name: "command line", bytes: Buffer.from(commandLineOf(link)) };
    if (link.appended.some((byte) => byte !== 0)) yield { name: "appended data", bytes: link.appended };
    if (link.damage) throw link.damage;
  },
};
