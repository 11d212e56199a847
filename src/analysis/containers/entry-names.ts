import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

/** Old archives do not say which code page their names use. Each is taken only if the result reads as its script. */
const CODE_PAGES: [string, RegExp][] = [
  ["cp437", /^(?!.*[^ -~]{3})(?=.*[a-z][^ -~]|.*[^ -~][a-z])[ -~À-ÿ]*$/i],
  ["cp866", /^(?!.*(?:[а-яё][А-ЯЁA-Za-z\\]|[А-ЯЁ][A-Za-z\\]))[ -~А-яЁё№]*$/],
  ["shift_jis", /^[ -~\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]*$/],
  ["gbk", /^[ -~\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]*$/],
];
const LONGEST_NAME = 4096;

export function decodeName(stored: Buffer): string {
  if (isUtf8(stored)) return stored.toString();
  for (const [codePage, script] of stored.length > LONGEST_NAME ? [] : CODE_PAGES) {
    const name = iconv.decode(codePage === "shift_jis" ? withBackslashes(stored) : stored, codePage);
    if (script.test(name)) return name;
  }
  return iconv.decode(stored, "cp437");
}

/** The second byte of a Japanese character may be a backslash, which archivers mistake for a folder's end. */
function withBackslashes(stored: Buffer): Buffer {
  const mended = stored.toString("latin1").replace(/[\x81-\x9f\xe0-\xfc]./gs, (pair) => pair.replace("/", "\\"));
  return Buffer.from(mended, "latin1");
}

export function untilNul(field: Buffer): Buffer {
  const end = field.indexOf(0);
  return end < 0 ? field : field.subarray(0, end);
}

/** What a compressed file's one stream is called: `a.tar.gz` and `a.tgz` hold `a.tar`. */
export function streamName(compressedName: string): string {
  const name = compressedName.slice(compressedName.lastIndexOf("/") + 1);
  const bare = name.replace(/\.t(?:gz|bz2?|xz|lz|zst|az)$/i, ".tar").replace(/\.(?:gz|bz2|xz|lzma|lz4?|zst|s?z)$/i, "");
  return bare && bare !== name ? bare : "contents";
}
