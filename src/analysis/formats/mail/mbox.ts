// mbox: RFC 4155.
import { isMailbox } from "../../identify/mail.ts";
import type { Unpacker } from "../../readers.ts";
import { mailBytes } from "./mime.ts";

/** Not every writer quotes "From " in bodies, so a separator must have a header field after it. */
const SEPARATOR = /^From [^\n]*\n(?=>?[\w-]+[ \t]*:)/;

export const mbox: Unpacker = {
  name: "mbox",
  accepts: isMailbox,
  *unpack(file) {
    const bytes = mailBytes(file);
    let start = bytes.indexOf("\n", bytes.indexOf("From ")) + 1;
    for (let number = 1; start < bytes.length; number++) {
      const { end, next } = findSeparator(bytes, start);
      const text = bytes.toString("latin1", start, end).replace(/\n>(>{0,20}From )/g, "\n$1");
      yield { name: `message ${number}.eml`, bytes: Buffer.from(text, "latin1") };
      start = next;
    }
  },
};

function findSeparator(bytes: Buffer, from: number): { end: number; next: number } {
  for (let at = bytes.indexOf("\nFrom ", from); at >= 0; at = bytes.indexOf("\nFrom ", at + 1)) {
    const secondLineEnd = bytes.indexOf("\n", bytes.indexOf("\n", at + 1) + 1) + 1;
    const line = SEPARATOR.exec(bytes.toString("latin1", at + 1, secondLineEnd > at ? secondLineEnd : undefined))?.[0];
    if (line && /\d:\d\d|^From (?:-|\S+@\S+)?\s*$/.test(line)) return { end: at + 1, next: at + 1 + line.length };
  }
  return { end: bytes.length, next: bytes.length };
}
