// Windows shortcuts: [MS-SHLLINK].

import { Cursor } from "../../containers/cursor.ts";
import type { Sample } from "../../sample.ts";

const HEADER_SIZE = 0x4c;
const HAS_ID_LIST = 1;
const HAS_LINK_INFO = 2;
const FIRST_STRING_FLAG = 4;
const IS_UNICODE = 0x80;
const STRINGS = ["description", "relativePath", "workingDirectory", "arguments", "icon"] as const;
const ENVIRONMENT_BLOCK = 0xa0000001;
const TRACKER_BLOCK = 0xa0000003;
const MAX_PATH = 260;
const MINIMIZED = 7;

export interface Shortcut extends Record<(typeof STRINGS)[number], string> {
  target: string;
  /** The computer on which it was made. */
  machine: string;
  isMinimized: boolean;
  appended: Buffer;
  /** Why it could not be read to its end. The fields before that point are filled. */
  damage?: unknown;
}

export const isShortcut = (file: Sample): boolean => file.has("L\0\0\0\x01\x14\x02\0");

function stringAt(bytes: Buffer, at: number, encoding: "latin1" | "utf16le" = "latin1"): string {
  return bytes.toString(encoding, at, at + 4096).split("\0", 1)[0] ?? "";
}

export function readShortcut(file: Sample): Shortcut {
  const link: Shortcut = {
    description: "",
    relativePath: "",
    workingDirectory: "",
    arguments: "",
    icon: "",
    target: "",
    machine: "",
    isMinimized: file.bytes[60] === MINIMIZED,
    appended: Buffer.alloc(0),
  };
  try {
    const cursor = new Cursor(file.bytes);
    const flags = cursor.take(HEADER_SIZE).readUInt32LE(20);
    if (flags & HAS_ID_LIST) link.target = pathOfItems(new Cursor(cursor.take(cursor.uint(2))));
    if (flags & HAS_LINK_INFO) {
      const recorded = pathOfLinkInfo(Buffer.concat([Buffer.alloc(4), cursor.take(cursor.uint(4) - 4)]));
      // Windows follows the item list, so a recorded path that names another file is a decoy.
      if (!/\.(?:exe|com|bat|cmd)$/i.test(link.target) && recorded) link.target = recorded;
    }
    for (const [index, field] of STRINGS.entries()) {
      if (!(flags & (FIRST_STRING_FLAG << index))) continue;
      // Windows reads no more than this of the first three, whatever length they state.
      const length = Math.min(cursor.uint(2), index < 3 ? MAX_PATH : 0xffff);
      link[field] =
        flags & IS_UNICODE ? cursor.take(length * 2).toString("utf16le") : cursor.take(length).toString("latin1");
    }
    readBlocks(cursor, link);
  } catch (error) {
    link.damage = error;
  }
  link.target ||= link.relativePath;
  return link;
}

function pathOfItems(cursor: Cursor): string {
  const names: string[] = [];
  while (cursor.left >= 2) {
    const size = cursor.uint(2);
    if (size < 3 || size - 2 > cursor.left) break;
    const item = cursor.take(size - 2);
    const kind = item.readUInt8(0);
    if ((kind & 0x70) === 0x20) names.push(/^[a-z]:/i.exec(stringAt(item, 1))?.[0] ?? "");
    if ((kind & 0x70) === 0x30) names.push(longNameOf(item) || stringAt(item, 12, kind & 4 ? "utf16le" : "latin1"));
  }
  return names.filter(Boolean).join("\\");
}

/** From the extension block that follows the 8.3 name; its layout depends on its version. */
function longNameOf(item: Buffer): string {
  const block = item.indexOf("0400efbe", 12, "hex") - 4;
  if (block < 0) return "";
  const version = item.readUInt16LE(block + 2);
  return stringAt(item, block + (version >= 9 ? 46 : version === 8 ? 42 : version === 7 ? 38 : 20), "utf16le");
}

function pathOfLinkInfo(info: Buffer): string {
  if (info.length < 28) return "";
  const field = (at: number) => (at + 4 <= info.length ? info.readUInt32LE(at) : 0);
  const path = (narrow: number, wide: number) =>
    field(4) >= 36 && field(wide) ? stringAt(info, field(wide), "utf16le") : stringAt(info, field(narrow));
  if (field(8) & 1) return path(16, 28) + path(24, 32);
  return field(8) & 2 ? `${stringAt(info, field(20) + field(field(20) + 8))}\\${path(24, 32)}` : "";
}

function readBlocks(cursor: Cursor, link: Shortcut): void {
  while (cursor.left > 0) {
    const size = cursor.uint(4);
    if (size < 8) break;
    const block = cursor.take(size - 4);
    const signature = block.readUInt32LE(0);
    if (signature === ENVIRONMENT_BLOCK && !/\.exe$/i.test(link.target))
      link.target = stringAt(block, 4 + MAX_PATH, "utf16le") || stringAt(block, 4) || link.target;
    if (signature === TRACKER_BLOCK) link.machine = stringAt(block.subarray(0, 28), 12);
  }
  link.appended = cursor.take(cursor.left);
}

export const programOf = (link: Shortcut): string => link.target.split(/[\\/]/).at(-1) ?? "";

export const commandLineOf = (link: Shortcut): string => `${programOf(link)} ${link.arguments.trim()}`.trim();
