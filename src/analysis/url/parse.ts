// Addresses: the WHATWG URL Standard, after undoing what people and mail filters do to a link.
import { toUrl } from "./standard.ts";
import { unwrap } from "./unwrap.ts";

export interface ParsedUrl {
  /** The WHATWG serialisation. */
  url: string;
  /** Lower-case ASCII, without a port or a final dot. An IPv6 address keeps its brackets. */
  host: string;
  /** How the text was read, where that is not obvious. */
  notes: string[];
}

export class InvalidUrl extends Error {}

const MAX_LENGTH = 32_768;
const MAX_WRAPPERS = 5;

const CLOSERS = new Map(["<>", "()", "[]", "{}", '""', "''", "``", "“”", "‘’", "«»", "„“"].map((p) => [p[0], p[1]]));
const IPV6_LITERAL = /^\[[\da-f]*:[\da-f.]*:[\da-f:.]*\]$/i;
const MARKDOWN_LINK = /^\[[^\]]*\]\((h\S+)\)$/i;
const INVISIBLE = /[\u200b\u200e\u200f\u2060\ufeff]/;

const MAYBE_DEFANGED = /[[({\\ ]|^(?!https?:)[a-z_*]{4,6}:/i;
const DOT_MARK = / ?[[({] ?(?:\.|dot) ?[\])}] ?/gi;
const FRONT = /^(?:[^/]{0,12}\/\/)?[^/?#]*/;

const WEB_SCHEME = /^https?:/i;
const OTHER_SCHEME = /^([a-z][a-z\d+.-]*):(?!\d{1,5}(?:[/?#]|$))/i;

/** Undoes the usual ways of making an address unclickable: `hxxps://a[.]test`, `a(dot)test`, `http[:]//`. */
export function refang(text: string): string {
  if (!MAYBE_DEFANGED.test(text)) return text;
  const marked = text
    .replace(/ ?\[(\.|:|:\/\/|\/\/|\/|@)\] ?/g, "$1")
    .replace(/^([a-z*_]{4,6})[({](:|:\/\/)[)}]/i, "$1$2")
    .replace(/^(?:h(?:xx|xt|tx|\*\*|__|\[tt\]|\[xx\])p|meow)(s|\[s\]|\(s\))?:/i, (_, s) => (s ? "https:" : "http:"))
    .replace(/^(https?:)\\\/\\\/(.*)/i, (_, scheme, rest) => `${scheme}//${rest.replaceAll("\\/", "/")}`);
  const front = FRONT.exec(marked)?.[0] ?? "";
  const plain = front.replace(DOT_MARK, ".").replace(/(?<=\w)(?: dot | \. |\\\.|\[\.|\.\])(?=\w)/gi, ".");
  // `(.)` can be a real part of a path, so there it counts only if the host was treated alike.
  if (plain === front) return marked;
  return plain + marked.slice(front.length).replace(DOT_MARK, ".").replaceAll("\\.", ".");
}

export function parseUrl(typed: string): ParsedUrl {
  const { url, notes } = readUrl(typed);
  return { url: url.href, host: hostOf(url), notes };
}

export function hostOf(url: URL): string {
  const { hostname } = url;
  return hostname.endsWith(".") ? hostname.slice(0, -1) : hostname;
}

/** `spelling` is the text that reached the standard's parser, which erases how a host was written. */
export function readUrl(typed: string): { url: URL; spelling: string; notes: string[] } {
  if (typed.length > MAX_LENGTH) throw new InvalidUrl(`The address is longer than ${MAX_LENGTH} characters.`);
  const notes: string[] = [];
  let spelling = tidy(typed, notes);
  let url = parseStandard(spelling);
  for (let depth = 0; depth < MAX_WRAPPERS; depth++) {
    const wrapped = unwrap(url);
    if (!wrapped?.isReplaced) break;
    try {
      const inner = tidy(wrapped.target, []);
      url = parseStandard(inner);
      spelling = inner;
      notes.push(`It was unwrapped from a ${wrapped.service} link.`);
    } catch (error) {
      if (!(error instanceof InvalidUrl)) throw error;
      notes.push(`This ${wrapped.service} link holds no readable web address, so it was left wrapped.`);
      break;
    }
  }
  if (url.hostname.includes("xn--") && !/xn--/i.test(spelling)) {
    notes.push(`The international name is written ${url.hostname} in ASCII.`);
  }
  return { url, spelling, notes };
}

function tidy(typed: string, notes: string[]): string {
  const trimmed = trim(typed);
  const bare = unbracket(trimmed);
  if (bare !== trimmed) notes.push("The brackets or quotes around it were removed.");
  if (!bare) throw new InvalidUrl("The address is empty.");
  const text = refang(bare);
  if (text !== bare) notes.push("It was defanged, and has been restored.");
  if (/\shttps?:\/\//i.test(text)) throw new InvalidUrl("This is more than one address, or has text before it.");
  if (WEB_SCHEME.test(text) || WEB_SCHEME.test(text.replace(/[\t\r\n]/g, ""))) return text;
  const withScheme = `http://${requireHost(text.replace(/^\/\//, ""))}`;
  notes.push("It had no scheme, so http:// was added.");
  return withScheme;
}

function trim(text: string): string {
  const isPadding = (at: number) => text.charCodeAt(at) <= 0x20 || INVISIBLE.test(text.charAt(at));
  let start = 0;
  let end = text.length;
  while (start < end && isPadding(start)) start++;
  while (end > start && isPadding(end - 1)) end--;
  return text.slice(start, end).trim();
}

function unbracket(text: string): string {
  let inner = text;
  for (let closer = CLOSERS.get(inner[0]); closer && !IPV6_LITERAL.test(inner); closer = CLOSERS.get(inner[0])) {
    const unpunctuated = inner.replace(/[.,;]$/, "");
    const next = MARKDOWN_LINK.exec(inner)?.[1] ?? (unpunctuated.endsWith(closer) ? unpunctuated.slice(1, -1) : inner);
    if (next === inner) break;
    inner = trim(next);
  }
  return inner;
}

/** Without a scheme, any word would parse as a host; ask for something that looks like one. */
function requireHost(text: string): string {
  const scheme = OTHER_SCHEME.exec(text)?.[1];
  if (scheme && (!scheme.includes(".") || text.startsWith("//", scheme.length + 1))) {
    throw new InvalidUrl(`Only http and https addresses can be scanned, not ${scheme.slice(0, 30).toLowerCase()}.`);
  }
  const authority = /^[^/?#\\]*/.exec(text)?.[0] ?? "";
  if (/\s/.test(authority)) throw new InvalidUrl("This is not a web address: a host name cannot contain spaces.");
  if (authority === text && text.includes("@")) {
    throw new InvalidUrl("This looks like an e-mail address. If it is a link, put http:// before it.");
  }
  if (!/[^.][.。．｡][^.]|^\[|.:\d+$|^localhost$/i.test(authority)) {
    throw new InvalidUrl("This is not a web address: it needs a host name such as example.com.");
  }
  return text;
}

export function parseStandard(text: string): URL {
  const url = toUrl(text);
  if (!url) throw new InvalidUrl(`This is not a web address: ${faultOf(text)}.`);
  return url;
}

function faultOf(text: string): string {
  const authority = /^[^:]*:[/\\]*([^/?#\\]*)/.exec(text)?.[1] ?? "";
  const [, host = "", port = ""] =
    /^(\[.*\]|[^:]*):?(.*)$/s.exec(authority.slice(authority.lastIndexOf("@") + 1)) ?? [];
  if (!host) return "it has no host name";
  if (/\s/.test(host)) return "a host name cannot contain spaces";
  if (host.startsWith("[") && !toUrl(`http://${host}`)) return "its IPv6 address is malformed";
  if (!/^\d*$/.test(port) || Number(port) > 65_535) return "its port must be a number up to 65535";
  return /^[\d.]+$/.test(host) ? "its IP address is out of range" : "its host name is malformed";
}
