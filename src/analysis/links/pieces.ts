// A file's own text, a piece at a time, so that searching takes the same memory at any size.
import { isAscii, isUtf8 } from "node:buffer";
import { Sieve } from "../hashes/sieve.ts";
import { isCalendar, unescaped, unfolded } from "../identify/calendar.ts";
import { isTextMail } from "../identify/mail.ts";
import type { Sample } from "../sample.ts";
import { utf16Order } from "../text.ts";
import { INVISIBLE } from "../url/written.ts";
import { CLUE_OPENINGS, type Finder, IN_LABEL, LONGEST_HOST, LONGEST_URL, search, searchAt } from "./search.ts";

const PIECE = 1 << 20;
const WIDE_CLUE = /[.:]\0[/-9a-z]\0[!-~]\0/iy;
const SIEVE = new Sieve([...CLUE_OPENINGS, [".:", "\0", `/${IN_LABEL}`, "\0"]]);
const WIDE_LETTER = /[!-~\xc0-\xff]/;
const WIDE_REST = new RegExp(String.raw`(?:[!-~\xc0-\xff]\0){0,${LONGEST_URL}}`, "y");

/** Searches the file's bytes, and pauses after each piece. */
export function* searchInPieces(file: Sample, finder: Finder): Generator<void> {
  // A mail's raw text breaks links across lines. Its reader gave the links, and its parts are searched on their own.
  if (file.type.tag === "outlook" || isTextMail(file)) return;
  const { type } = file;
  const bytes = isCalendar(file) ? Buffer.from(unescaped(file.once(unfolded))) : file.bytes;
  const isText = type.group === "text" || type.group === "script";
  const order = isText ? utf16Order(bytes) : undefined;
  const isMarkup = /^(?:html|svg|xml)$/.test(type.tag);
  for (let at = 0; at < bytes.length; at += PIECE) {
    const end = at + PIECE;
    const [before, piece, after] = [
      bytes.subarray(Math.max(0, at - 4 * LONGEST_HOST), at),
      bytes.subarray(at, end),
      bytes.subarray(end, end + 2 * LONGEST_URL),
    ];
    const whole = bytes.subarray(at - before.length, end + after.length);
    const places = order ? [] : SIEVE.placesIn(whole, before.length, before.length + piece.length);
    const raw = places.length > 0 ? whole.toString("latin1") : "";
    const widePlaces = places.filter((place) => whole[place + 1] === 0);
    if (widePlaces.length > 0 && raw.includes(".\0")) searchWide(widePlaces, raw, finder);
    if (!isText) {
      searchAt(places, raw, "bytes", finder);
    } else if (!order && isAscii(whole) && !(isMarkup && whole.includes("&#"))) {
      searchAt(places, raw, "text", finder);
    } else {
      const decode = decoderFor(piece, order, isMarkup);
      const [head, middle] = [decode(before, true), decode(piece, true)];
      search(head + middle + decode(after, false), "text", finder, head.length, head.length + middle.length);
    }
    yield;
  }
}

/** One decoder reads a piece and its context in turn, so that a character on the border between them stays whole. */
function decoderFor(piece: Buffer, order: string | undefined, isMarkup: boolean) {
  const decoder = order || isMostlyUtf8(piece) ? new TextDecoder(order) : undefined;
  return (bytes: Buffer, stream: boolean): string => {
    const text = decoder ? decoder.decode(bytes, { stream }) : bytes.toString("latin1");
    return (isMarkup ? withoutNumericReferences(text) : text).replace(INVISIBLE, "");
  };
}

/** A piece may begin or end inside a character, and a log may have a stray byte. */
function isMostlyUtf8(piece: Buffer): boolean {
  return isUtf8(piece) || /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/.test(piece.toString("latin1"));
}

function withoutNumericReferences(text: string): string {
  return text.replace(/&#(x[\da-f]{1,4}|\d{1,4});/gi, (_, code: string) => String.fromCharCode(Number(`0${code}`)));
}

/** UTF-16 among other bytes, in either order: apart from its first byte, one reads like the other. */
function searchWide(places: number[], text: string, finder: Finder): void {
  let end = 0;
  for (const at of places) {
    WIDE_CLUE.lastIndex = at;
    if (at < end || !WIDE_CLUE.test(text)) continue;
    const earliest = at - 2 * LONGEST_HOST;
    let start = at;
    while (start > earliest && text[start - 1] === "\0" && WIDE_LETTER.test(text.charAt(start - 2))) start -= 2;
    WIDE_REST.lastIndex = at;
    end = at + (WIDE_REST.exec(text)?.[0].length ?? 0);
    const lastOfBigEndian = end === text.length - 1 || text[end + 1] === "\0" ? text.charAt(end) : "";
    search(text.slice(start, end).replaceAll("\0", "") + lastOfBigEndian.replace(/[^!-~]/, ""), "text", finder);
  }
}
