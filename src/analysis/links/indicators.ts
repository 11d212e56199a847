import { isIP } from "node:net";
import { parse } from "tldts";
import { isTextMail } from "../identify/mail.ts";
import type { Indicators } from "../report.ts";
import type { Sample } from "../sample.ts";

/** Of each kind. The lists are checked against all of these; the report shows only the first. */
const MOST = 100_000;
/** Past half of MOST, a host gets only this many more links, so one host's padding cannot crowd out the rest. */
const MOST_PER_HOST = 4;
const CHUNK = 1 << 20;
const LONGEST_URL = 4096;
const LONGEST_HOST = 253;

/** Endings that are seldom a file extension or a property's name. */
const PLAIN_ENDINGS =
  "com|net|org|edu|gov|biz|ru|su|cn|uk|de|fr|nl|br|eu|jp|kr|ua|ir|tk|cf|ga|gq|pw|xyz|icu|onion|example";
/** These count only beside `www.`, an at sign or a hyphen. */
const WORDLIKE_ENDINGS = "info|io|co|me|us|it|es|ro|ca|au|ch|tv|top|site|online|club|shop|live|app|dev|link|click|test";
const IS_PLAIN_ENDING = new RegExp(`^(?:${PLAIN_ENDINGS})$`);
const NARROW_CLUE = String.raw`:\\?\/\\?\/|\.(?:(?:${PLAIN_ENDINGS}|${WORDLIKE_ENDINGS})(?![\w(-]|\.\w)|\d{1,3}\.\d{1,3}\.\d{1,3}(?![\w-]|\.\w))`;
const WIDE_CLUE = /[.:]\0[/-9a-z]\0[!-~]\0/;
const WIDE_REST = new RegExp(`(?:[!-~]\\0){0,${LONGEST_URL}}`, "y");
const SCHEME = /(?:https?|ftps?|wss?)$/i;
const URL_STRETCH = String.raw`(?:[!#-&(-9;=?-[\]_a-z~]|:(?!\\?\/\\?\/)|\\\/){1,${LONGEST_URL}}`;
/** Links inside a link are read again on their own, so their number is bounded to keep the search linear. */
const URL_REST = new RegExp(String.raw`${URL_STRETCH}(?::\\?\/\\?\/${URL_STRETCH}){0,3}`, "y");
const IS_HOST_CHARACTER = new Uint8Array(256).map((_, code) => Number(/[\w.-]/.test(String.fromCharCode(code))));

/** Names of XML vocabularies, which look like links but that nothing visits. */
const NAMESPACE =
  /^https?:\/\/(?:schemas\.(?:openxmlformats\.org|microsoft\.com|xmlsoap\.org|android\.com)|www\.w3\.org\/(?:\d{4}|TR|XML|Graphics)|ns\.adobe\.com|purl\.(?:oclc\.)?org\/(?:dc|ooxml)|openoffice\.org\/\d{4}|docs\.oasis-open\.org\/ns)\//i;
const NAMESPACE_ATTRIBUTE = /xmlns(?::[\w.-]{1,30})?=\\?["']$/;
const NOT_DOMAINS =
  /^(?:command|win|edit|format|more|tree|chcp|mode)\.com$|^(?:java|javax|android|sun|this|self|asp|system)\.\w+$/;

class Collector {
  readonly urls = new Set<string>();
  readonly domains = new Set<string>();
  readonly addresses = new Set<string>();
  readonly #lateLinks = new Map<string, number>();
  readonly #seen = new Set<string>();

  addUrl(written: string): void {
    if (this.#isRepeat(written) || NAMESPACE.test(written) || !URL.canParse(written)) return;
    const { href, hostname } = new URL(written);
    const host = hostname.replace(/^\[|\]$|\.$/g, "");
    const isAddress = isIP(host) !== 0;
    if (!isAddress && !/^(?:[\w-]+\.)+[a-z][a-z\d-]+$/.test(host)) return;
    keep(isAddress ? this.addresses : this.domains, host);
    if (this.urls.size >= MOST / 2) {
      const count = this.#lateLinks.get(host) ?? 0;
      if (count >= MOST_PER_HOST || this.urls.size >= MOST) return;
      this.#lateLinks.set(host, count + 1);
    }
    this.urls.add(href);
  }

  /** Takes what has its clue between `from` and `to`; the rest of the text is context. */
  search(text: string, from = 0, to = text.length): void {
    const clue = new RegExp(NARROW_CLUE, "g");
    clue.lastIndex = from;
    for (let match = clue.exec(text); match && match.index < to; match = clue.exec(text)) {
      if (match[0].startsWith(":")) clue.lastIndex = this.#readUrl(text, match.index, clue.lastIndex);
      else this.#readHost(text, match.index, clue.lastIndex);
    }
  }

  /** UTF-16 in either byte order: apart from its first byte, one reads like the other. */
  searchWide(text: string, from: number, to: number): void {
    const clue = new RegExp(WIDE_CLUE, "g");
    clue.lastIndex = from;
    for (let match = clue.exec(text); match && match.index < to; match = clue.exec(text)) {
      let start = match.index;
      while (match.index - start < 2 * LONGEST_HOST && text[start - 1] === "\0" && /[!-~]/.test(text.charAt(start - 2)))
        start -= 2;
      WIDE_REST.lastIndex = match.index;
      const end = match.index + (WIDE_REST.exec(text)?.[0].length ?? 0);
      const lastOfBigEndian = end === text.length - 1 || text[end + 1] === "\0" ? text.charAt(end) : "";
      this.search(text.slice(start, end).replaceAll("\0", "") + lastOfBigEndian);
      clue.lastIndex = end;
    }
  }

  /** Returns where to search on: after the host, since the query may hold another link. */
  #readUrl(text: string, colon: number, afterSlashes: number): number {
    const before = text.slice(Math.max(0, colon - 48), colon);
    const scheme = SCHEME.exec(before.slice(-5))?.[0];
    URL_REST.lastIndex = afterSlashes;
    const rest = scheme && URL_REST.exec(text)?.[0];
    if (!scheme || !rest) return afterSlashes;
    if (!NAMESPACE_ATTRIBUTE.test(before.slice(0, -scheme.length)))
      this.addUrl(`${scheme}://${withoutPunctuation(rest.replaceAll("\\/", "/").replaceAll("&amp;", "&"))}`);
    const inner = rest.search(/:\\?\/\\?\//);
    return afterSlashes + (inner < 0 ? rest.length : inner);
  }

  #readHost(text: string, dot: number, end: number): void {
    let start = dot;
    while (dot - start < LONGEST_HOST && IS_HOST_CHARACTER[text.charCodeAt(start - 1)]) start--;
    const host = text.slice(start, end).replace(/^\.+/, "");
    const ending = text.slice(dot + 1, end);
    if (/^\d/.test(ending)) {
      const isVersion =
        /\.0$|^\d\.\d\d?\./.test(host) || /vers\w{0,4}\W{0,4}$/i.test(text.slice(Math.max(0, start - 12), start));
      if (isIP(host) && (!isVersion || /^:\d/.test(text.slice(end, end + 2)))) keep(this.addresses, host);
      return;
    }
    const isMarked = text[start - 1] === "@" || host.startsWith("www.");
    if (!isMarked && !IS_PLAIN_ENDING.test(ending) && !host.includes("-")) return;
    if (/[^a-z\d.-]/.test(host) || NOT_DOMAINS.test(host) || this.#isRepeat(host)) return;
    const { domainWithoutSuffix: name } = parse(host);
    // Random bytes and minified code are full of short names before a two-letter ending.
    if (name && (isMarked || name.length + ending.length >= 6)) keep(this.domains, host);
  }

  #isRepeat(text: string): boolean {
    if (this.#seen.has(text)) return true;
    keep(this.#seen, text);
    return false;
  }
}

function keep(set: Set<string>, value: string): void {
  // A slice would hold on to the whole chunk that it came from.
  if (set.size < MOST && !set.has(value)) set.add(Buffer.from(value).toString());
}

/** Drops the sentence's punctuation, and a bracket that the link did not open. */
function withoutPunctuation(rest: string): string {
  let depth = 0;
  const end = [...rest.matchAll(/[()[\]]/g)].find(([bracket]) => {
    depth += bracket === "(" || bracket === "[" ? 1 : -1;
    return depth < 0;
  })?.index;
  return rest.slice(0, end).replace(/(?:&quot;|&gt;|[.,;:!?*]){1,4}$/, "");
}

/** The links, domains and addresses in any file. `urls` are those that its readers found. */
export function findIndicators(file: Sample, urls: string[]): Indicators {
  const found = new Collector();
  for (const url of urls) found.addUrl(url);
  // A mail's raw text breaks links across lines. Its reader gave the links, and its parts are searched on their own.
  const { length } = file.type.tag === "outlook" || isTextMail(file) ? [] : file.bytes;
  for (let at = 0; at < length; at += CHUNK) {
    const start = Math.max(0, at - 2 * LONGEST_HOST);
    const text = file.bytes.toString("latin1", start, at + CHUNK + 2 * LONGEST_URL);
    found.search(text, at - start, at - start + CHUNK);
    if (text.includes(".\0")) found.searchWide(text, at - start, at - start + CHUNK);
  }
  return { urls: [...found.urls], domains: [...found.domains], addresses: [...found.addresses] };
}

export function linksIn(text: string): string[] {
  const found = new Collector();
  found.search(text);
  return [...found.urls];
}
