// Links and host names in running text, and among the bytes of any file.
import { isIP } from "node:net";
import { parse } from "tldts";
import type { Pattern } from "../hashes/sieve.ts";
import { beginsWithHost, hasKnownEnding } from "../url/written.ts";

/** `prose` is what a person reads, where programs make a link of `www.shop.example` too. `bytes` are read as ASCII. */
export type Medium = "prose" | "text" | "bytes";

export interface Finder {
  /** As it was written, with a scheme before it. `at` is where it begins. */
  link(written: string, at: number): void;
  /** A host name or an IP address that is no part of a link. */
  host(name: string): void;
  /** True if it need not hear of this one again. */
  hasHost?(name: string): boolean;
}

export const LONGEST_URL = 16_384;
export const LONGEST_HOST = 253;

/** Endings that are seldom a file extension or a property's name. */
const PLAIN_ENDINGS =
  "com|net|org|edu|gov|biz|ru|su|cn|uk|de|fr|nl|br|eu|jp|kr|ua|ir|tk|cf|ga|gq|pw|xyz|icu|onion|example";
/** These count only beside `www.`, an at sign or a hyphen. */
const WORDLIKE_ENDINGS = "info|io|co|me|us|it|es|ro|ca|au|ch|tv|top|site|online|club|shop|live|app|dev|link|click|test";
const IS_PLAIN_ENDING = new RegExp(`^(?:${PLAIN_ENDINGS})$`);
const CLUE = String.raw`:\\?\/\\?\/|\.(?:(?:${PLAIN_ENDINGS}|${WORDLIKE_ENDINGS})(?![\w(-]|\.\w)|\d{1,3}\.\d{1,3}\.\d{1,3}(?![\w-]|\.\w))`;
/** Any ending will do after `www.`, and in prose before a path. */
const WWW_CLUE = String.raw`\.(?<=\bwww\.)(?:[\w\u00c0-\u052f-]{1,63}\.){1,9}[a-z]{2,24}(?![\w(-]|\.\w)`;
const CLUES: Record<Medium, RegExp> = {
  bytes: new RegExp(CLUE, "gi"),
  text: new RegExp(`${CLUE}|${WWW_CLUE}`, "gi"),
  prose: new RegExp(String.raw`${CLUE}|${WWW_CLUE}|\.[a-z]{2,24}(?=\/\w)`, "gi"),
};

const CLUES_HERE = { bytes: new RegExp(CLUES.bytes, "iy"), text: new RegExp(CLUES.text, "iy") };
export const IN_LABEL = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
/** How every clue in ASCII text or among bytes begins. */
export const CLUE_OPENINGS: Pattern[] = [
  [":", "/\\", "/\\"],
  [".", IN_LABEL, `${IN_LABEL}.`],
];

const SCHEME = /(?:https?|ftps?|wss?)$/i;
const ASCII_PIECE = String.raw`[!#-&(-9;=?-\[\]_a-z~]|:(?!\\?\/\\?\/)|\\\/`;
const LETTER = String.raw`[\p{L}\p{M}\p{N}]`;
/** Links inside a link are read again on their own, so their number is bounded to keep the search linear. */
function restOfLink(piece: string): RegExp {
  const stretch = `(?:${piece}){1,${LONGEST_URL}}`;
  return new RegExp(String.raw`${stretch}(?::\\?\/\\?\/${stretch}){0,3}`, "uy");
}
const RESTS: Record<Medium, RegExp> = {
  bytes: restOfLink(ASCII_PIECE),
  text: restOfLink(`${ASCII_PIECE}|${LETTER}`),
  // In code these marks end a string or a command. In prose they belong to a link that goes on after them.
  prose: restOfLink(String.raw`${ASCII_PIECE}|${LETTER}|['|](?=[\w%&=/|])`),
};
/** Most links are plain ASCII up to a space or a quotation mark, which is far quicker to match. */
const PLAIN_REST = /[!#-&(-9;=?-[\]_a-z~]*/y;
const PLAIN_ENDS = ' \t\r\n\0"<>';
/** An apostrophe before the path, or a bar before the query, is the text's own. */
const BEFORE_STRAY_MARK = /^[^/?'|]*(?=')|^[^?|]*(?=\|)/;
const IS_LETTER = new RegExp(LETTER, "u");
const IS_HOST_CHARACTER = new Uint8Array(128).map((_, code) => Number(/[\w.-]/.test(String.fromCharCode(code))));
/** These scripts put no space between a link and the next word. */
const UNSPACED = String.raw`[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]`;
const IS_UNSPACED = new RegExp(UNSPACED, "u");
const NEXT_WORD = new RegExp(`(?<=[a-zA-Z\\d])${UNSPACED}`, "u");

/** The DER tags before an address in a certificate: a general name, a signer's link, and IA5String. */
const DER_TAGS = [0x86, 0x80, 0x16];
const NAMESPACE_ATTRIBUTE = /xmlns(?::[\w.-]{1,30})?=\\?["']$/;
const NOT_DOMAINS =
  /^(?:command|win|edit|format|more|tree|chcp|mode)\.com$|^(?:java|javax|android|sun|this|self|asp|system)\.\w+$/;
/** A letter in UTF-8 or as a character reference: what follows it is only the end of a name. */
const UNREAD_LETTER =
  /(?:[\xc3-\xd1][\x80-\xbf]|\xe2\x80[\x8b-\x8d]|\xc2\xad|&(?:\w\w?(?:acute|uml|grave|circ|tilde|cedil|ring|slash|lig|caron)|shy|zwn?j);)$/;
const NAME_GOES_ON = /^(?:[\xc3-\xd1][\x80-\xbf][a-z.-]|\xe2\x80[\x8b-\x8d])/;

/** Reports what has its clue between `from` and `to`; the rest of the text is context. */
export function search(text: string, medium: Medium, finder: Finder, from = 0, to = text.length): void {
  const clue = new RegExp(CLUES[medium]);
  clue.lastIndex = from;
  for (let match = clue.exec(text); match && match.index < to; match = clue.exec(text)) {
    const read = match[0].startsWith(":") ? readLink : readHost;
    clue.lastIndex = read(text, match.index, clue.lastIndex, medium, finder);
  }
}

/** The same for ASCII or bytes, where a sieve has found the places of `CLUE_OPENINGS`. */
export function searchAt(places: number[], text: string, medium: "text" | "bytes", finder: Finder): void {
  const clue = CLUES_HERE[medium];
  let next = 0;
  for (const at of places) {
    clue.lastIndex = at;
    if (at < next || !clue.test(text)) continue;
    next = (text[at] === ":" ? readLink : readHost)(text, at, clue.lastIndex, medium, finder);
  }
}

function restAt(text: string, at: number, medium: Medium): string {
  PLAIN_REST.lastIndex = at;
  const end = PLAIN_REST.test(text) ? PLAIN_REST.lastIndex : at;
  if (end - at <= LONGEST_URL && PLAIN_ENDS.includes(text.charAt(end))) return text.slice(at, end);
  const pattern = RESTS[medium];
  pattern.lastIndex = at;
  const whole = pattern.exec(text)?.[0] ?? "";
  const rest = medium === "prose" ? (BEFORE_STRAY_MARK.exec(whole)?.[0] ?? whole) : whole;
  return /[^\0-~]/.test(rest) ? rest.slice(0, NEXT_WORD.exec(rest)?.index) : rest;
}

/** Returns where to search on: after the host, since the query may hold another link. */
function readLink(text: string, colon: number, afterSlashes: number, medium: Medium, finder: Finder): number {
  const scheme = SCHEME.exec(text.slice(Math.max(0, colon - 5), colon))?.[0];
  if (!scheme) return afterSlashes;
  const start = colon - scheme.length;
  const before = text.slice(Math.max(0, start - 44), start);
  const whole = restAt(text, afterSlashes, medium);
  const rest = medium === "bytes" ? whole.slice(0, Math.max(0, derLength(before) - (afterSlashes - start))) : whole;
  if (!rest) return afterSlashes;
  const end = afterSlashes + rest.length;
  const isCutInHost = !rest.includes("/") && NAME_GOES_ON.test(text.slice(end, end + 3));
  const isNamespace = before.includes("xmlns") && NAMESPACE_ATTRIBUTE.test(before);
  if (!isCutInHost && !isNamespace) finder.link(`${scheme}://${tidy(rest)}`, start);
  const inner = rest.search(/:\\?\/\\?\//);
  return inner < 0 ? end : afterSlashes + inner;
}

/** In a certificate nothing ends an address but the length before it, and the next byte is often a digit. */
function derLength(before: string): number {
  const back = (count: number) => before.charCodeAt(before.length - count);
  const tag = back(1) < 0x80 ? back(2) : back(2) === 0x81 ? back(3) : 0;
  return DER_TAGS.includes(tag) && back(1) > 10 ? back(1) : Number.POSITIVE_INFINITY;
}

function startOfHost(text: string, dot: number, medium: Medium): number {
  const belongs = (at: number) =>
    IS_HOST_CHARACTER[text.charCodeAt(at)] ??
    (medium !== "bytes" && IS_LETTER.test(text.charAt(at)) && !IS_UNSPACED.test(text.charAt(at)));
  let start = dot;
  while (start > 0 && dot - start < LONGEST_HOST && belongs(start - 1)) start--;
  if (text[start - 1] === "%" && /^[\da-f]{2}/i.test(text.slice(start, start + 2))) start += 2;
  return start + (/^(?:.*\.\.)?\.*/.exec(text.slice(start, dot))?.[0].length ?? 0);
}

function readHost(text: string, dot: number, end: number, medium: Medium, finder: Finder): number {
  const start = startOfHost(text, dot, medium);
  const written = text.slice(start, end);
  if (medium !== "prose" && finder.hasHost?.(written)) return end;
  const before = text.slice(Math.max(0, start - 12), start);
  if (/\d/.test(text.charAt(end - 1))) {
    const isVersion = /\.0$|^\d\.\d\d?\./.test(written) || /vers\w{0,4}\W{0,4}$/i.test(before);
    if (isIP(written) && (!isVersion || /^:\d/.test(text.slice(end, end + 2)))) finder.host(written);
    return end;
  }
  if (written.includes("_") || UNREAD_LETTER.test(before)) return end;
  const isAddressee = before.endsWith("@") || text[end] === "@";
  const isLinked = /^www\./i.test(written) || (text[end] === "/" && !/[/\\]$/.test(before) && !/\.NET$/.test(written));
  if (medium === "prose" && isLinked && !isAddressee && beginsWithHost(`${written}/`)) {
    const rest = /[/?#:]/.test(text.charAt(end)) ? tidy(restAt(text, end, medium)) : "";
    finder.link(`http://${written}${rest}`, start);
    return end + (rest.includes("://") ? 0 : rest.length);
  }
  if (isHostName(written, before.endsWith("@"), medium)) finder.host(written.toLowerCase());
  return end;
}

function isHostName(written: string, followsAtSign: boolean, medium: Medium): boolean {
  const host = written.toLowerCase();
  const ending = host.slice(host.lastIndexOf(".") + 1);
  const isMarked = followsAtSign || host.startsWith("www.");
  if (!isMarked && !IS_PLAIN_ENDING.test(ending) && !host.includes("-")) return false;
  if (NOT_DOMAINS.test(host) || (written !== host && !mayHaveCapitals(written, ending, medium))) return false;
  const { domainWithoutSuffix: name } = parse(host);
  // Random bytes and minified code are full of short names before a two-letter ending.
  return Boolean(
    name && (isMarked || name.length + ending.length >= 6) && (ending === "onion" || hasKnownEnding(host)),
  );
}

/** People write `PayPal.com` and `SHOP.EXAMPLE`, but `System.Net` is code, and random bytes have capitals anywhere. */
function mayHaveCapitals(written: string, ending: string, medium: Medium): boolean {
  if (/^www\./i.test(written)) return true;
  if (medium === "bytes") return written.length > 9 && /\.(?:com|org|example)$/.test(written);
  if (written.endsWith(ending) || written.includes("-") || /^(?:com|org|gov|edu|example)$/.test(ending)) return true;
  return ending !== "net" && written === written.toUpperCase();
}

/** Undoes escapes, and drops the sentence's punctuation and a bracket that the link did not open. */
function tidy(written: string): string {
  if (!/[\\;()[\]]/.test(written) && !".,:!?*".includes(written.slice(-1))) return written;
  const rest = written.replaceAll("\\/", "/").replaceAll("&amp;", "&");
  let depth = 0;
  const end = [...rest.matchAll(/[()[\]]/g)].find(([bracket]) => {
    depth += bracket === "(" || bracket === "[" ? 1 : -1;
    return depth < 0;
  })?.index;
  return rest.slice(0, end).replace(/(?:&quot;|&gt;|[.,;:!?*]){1,4}$/, "");
}
