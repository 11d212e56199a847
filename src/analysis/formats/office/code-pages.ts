// Windows code page identifiers, as in [MS-UCODEREF] 2.2.1.
import iconv from "iconv-lite";

const NAMES: Record<number, string> = { 1200: "utf16le", 10000: "macintosh", 10007: "maccyrillic", 65001: "utf8" };

export function decodeCodePage(bytes: Buffer, codePage: number): string {
  const name = NAMES[codePage] ?? `cp${codePage}`;
  return iconv.decode(bytes, iconv.encodingExists(name) ? name : "cp1252", { stripBOM: false });
}
