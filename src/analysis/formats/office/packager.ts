// The native data of an OLE 1 object ([MS-OLEDS] 2.2.5, 2.3.6), and in it the record of Windows' Object Packager.
import { shorten } from "../../../format.ts";
import { Cursor } from "../../containers/cursor.ts";
import type { Unpacked } from "../../readers.ts";
import { carriesProgram, embeddedFile, isRunnableName } from "./signs/embedded.ts";
import { SCRIPT_HOST } from "./signs/macros.ts";

const LINKED = 1;
const EMBEDDED = 3;

export function looksPackaged(native: Buffer): boolean {
  const labelEnd = native.indexOf(0, 2);
  const kindAt = native.indexOf(0, labelEnd + 1) + 3;
  if (labelEnd < 0 || kindAt < 3 || kindAt + 2 > native.length || native.readUInt16LE(0) !== 2) return false;
  return [LINKED, EMBEDDED].includes(native.readUInt16LE(kindAt));
}

/** The packaged file, with its exact bytes and its name. */
export function unpackPackaged(native: Buffer): Unpacked[] {
  const cursor = new Cursor(native, 2);
  const label = cursor.zeroEndedText();
  const origin = cursor.zeroEndedText();
  cursor.take(2);
  const kind = cursor.uint(2);
  if (kind === LINKED) {
    cursor.take(2);
    const command = cursor.zeroEndedText();
    const runs = isRunnableName(command) || SCRIPT_HOST.test(command);
    return [...(runs ? [carriesProgram(command)] : []), { name: "link.txt", bytes: Buffer.from(command) }];
  }
  const savedAs = cursor.sized().toString("latin1").replaceAll("\0", "");
  const bytes = cursor.sized();
  // Windows goes by the path that it saves the file under; the label is only what the page shows.
  const name = [unicodePath(cursor), savedAs, origin, label].map((path) => path.split(/[\\/]/).at(-1)).find(Boolean);
  return embeddedFile(name && name.length > 255 ? shorten(name, 200) + name.slice(-20) : (name ?? "package"), bytes);
}

function unicodePath(cursor: Cursor): string {
  const length = cursor.left >= 4 ? 2 * cursor.uint(4) : 0;
  return length <= cursor.left ? cursor.take(length).toString("utf16le") : "";
}
