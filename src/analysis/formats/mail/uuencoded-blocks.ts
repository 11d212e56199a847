// uuencode: POSIX.1-2017, the uuencode utility, "OUTPUT FILES".
import { decodeBase64 } from "../common/transfer-encodings.ts";

/** The first line of data is part of the pattern, so that prose about the format does not match. */
const BEGIN =
  /^[ \t]{0,8}begin(-base64)? {1,4}[0-7]{1,6} ([^\r\n]{1,255})[\r\n]{1,4}(?=[ \t]{0,8}(?:[!-M][ -`]{2,}|[A-Za-z0-9+/]{2,}={0,2})[ \t]{0,8}$|M[ -`]{8})/gim;

export interface UuencodedFile {
  name: string;
  bytes: Buffer;
  isWhole: boolean;
}

export const hasUuencoded = (text: string): boolean => /begin(?:-base64)? /i.test(text) && text.search(BEGIN) >= 0;

export function* uuencodedFiles(text: string): Generator<UuencodedFile> {
  const begin = new RegExp(BEGIN);
  for (let match = begin.exec(text); match; match = begin.exec(text)) {
    const [, isBase64, name = ""] = match;
    const ending = isBase64 ? /^[ \t]{0,8}====/gm : /^[ \t]{0,8}end[ \t]{0,80}$/gim;
    ending.lastIndex = begin.lastIndex;
    const end = ending.exec(text)?.index;
    const data = text.slice(begin.lastIndex, end);
    begin.lastIndex += data.length;
    if (isBase64) yield { name: name.trim(), bytes: decodeBase64(data), isWhole: end !== undefined };
    else {
      const { bytes, isSound } = decodeLines(data);
      yield { name: name.trim(), bytes, isWhole: isSound && end !== undefined };
    }
  }
}

function decodeLines(data: string): { bytes: Buffer; isSound: boolean } {
  const decoded: Buffer[] = [];
  let isSound = true;
  for (const [line] of data.matchAll(/\S[^\r\n]*/g)) {
    // Mail strips trailing spaces, which stand for zeros.
    const sixBits = (at: number) => (at < line.length ? (line.charCodeAt(at) - 32) & 63 : 0);
    const bytes = Buffer.allocUnsafe(sixBits(0));
    isSound &&= !/[^ -`\t]/.test(line.slice(0, 1 + Math.ceil(bytes.length / 3) * 4));
    for (let at = 0; at < bytes.length; at++) {
      const shift = (at % 3) * 2;
      const source = 1 + at + Math.floor(at / 3);
      bytes[at] = (sixBits(source) << (shift + 2)) | (sixBits(source + 1) >> (4 - shift));
    }
    decoded.push(bytes);
  }
  return { bytes: Buffer.concat(decoded), isSound };
}
