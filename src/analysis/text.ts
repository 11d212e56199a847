import { constants, isUtf8 } from "node:buffer";
import { TooLongForText } from "./problems.ts";

const SNIFFED_BYTES = 1024;

export function utf16Order(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const pairs = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  let low = 0;
  let high = 0;
  for (let pair = 0; pair < pairs; pair++) {
    if (bytes[2 * pair] !== 0 && bytes[2 * pair + 1] === 0) low++;
    if (bytes[2 * pair] === 0 && bytes[2 * pair + 1] !== 0) high++;
  }
  if (pairs < 2) return undefined;
  if (low > pairs * 0.7) return "utf-16le";
  return high > pairs * 0.7 ? "utf-16be" : undefined;
}

/** Text as people save it: UTF-8 or UTF-16, marked or not, else one character a byte. */
export function decodeText(bytes: Buffer): string {
  const order = utf16Order(bytes);
  if (bytes.length > constants.MAX_STRING_LENGTH) throw new TooLongForText();
  if (order) return new TextDecoder(order).decode(bytes);
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return bytes.toString("utf8", 3);
  // The bytes may be the head of a file, cut in the middle of a character.
  const isWhole = [0, 1, 2, 3].some(
    (cut) => (cut === 0 || bytes.length > 1024) && isUtf8(bytes.subarray(0, bytes.length - cut)),
  );
  return bytes.toString(isWhole ? "utf8" : "latin1");
}
