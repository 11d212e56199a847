// yEnc: "yEncode - A quick and dirty encoding for binaries", version 1.3.
import { isTextMail } from "../../identify/mail.ts";
import { marks } from "../../marks.ts";
import type { Unpacker } from "../../readers.ts";

const firstBeginIn = marks.add("=ybegin ");
const BEGIN = /^=ybegin (?=[^\r\n]{0,99}size=\d)[^\r\n]{0,200}?name=([^\r\n]{1,255})\r?\n(?:=ypart [^\n]{0,99}\n)?/gm;

export const yenc: Unpacker = {
  name: "yEnc",
  accepts: (file) => firstBeginIn(file) >= 0 && file.text.search(BEGIN) >= 0 && !isTextMail(file),
  *unpack(file) {
    const text = file.bytes.toString("latin1");
    for (const match of text.matchAll(BEGIN)) {
      const name = match[1]?.trim() ?? "";
      const start = match.index + match[0].length;
      const end = text.indexOf("\n=yend", start - 1);
      const bytes = decode(file.bytes.subarray(start, end < 0 ? undefined : end));
      yield { name, bytes };
      const size = /size=(\d+)/.exec(text.slice(end, end + 100))?.[1];
      if (end < 0 || Number(size) !== bytes.length) throw new Error("a file is not of the size that it states");
    }
  },
};

function decode(data: Buffer): Buffer {
  const bytes = Buffer.alloc(data.length);
  let length = 0;
  let isEscaped = false;
  for (const byte of data) {
    if (byte === 0x0a || byte === 0x0d) continue;
    const isEscape: boolean = !isEscaped && byte === 0x3d;
    if (!isEscape) bytes[length++] = byte - (isEscaped ? 106 : 42);
    isEscaped = isEscape;
  }
  return bytes.subarray(0, length);
}
