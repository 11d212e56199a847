// Where a link leads, as far as its text tells: through mail filters, redirectors and the addresses that it carries.

import { toUrl } from "./standard.ts";
import { percentDecode, unwrap } from "./unwrap.ts";
import { absolute, beginsWithHost, INVISIBLE } from "./written.ts";

export interface Stop {
  url: URL;
  /** The text that it was parsed from, which shows how its host was written. */
  spelling: string;
  /** The well-known service that only passes the reader on from here, so that its own address says nothing. */
  service?: string;
}

/** Every address is shorter than the one that carries it, so this is reached only on purpose. */
const DEEPEST = 40;

const COUNTRY = String.raw`(?:com|(?:com?\.)?[a-z]{2})`;
const REDIRECTORS: [service: string, hostAndPath: RegExp][] = [
  ["Google", new RegExp(String.raw`^(?:(?:www|maps|images)\.)?google\.${COUNTRY}/(?:url$|amp/)`)],
  ["Google", /^(?:www\.googleadservices\.com|[\w.]+\.doubleclick\.net|[\w-]+\.cdn\.ampproject\.org)\//],
  ["Google Translate", /\.translate\.goog\//],
  ["Bing", /^(?:www\.)?bing\.com\/(?:ck\/a|aclick)/],
  ["DuckDuckGo", /^duckduckgo\.com\/l\//],
  ["Yahoo", /^r\.search\.yahoo\.com\//],
  ["Facebook", /^lm?\.(?:facebook|instagram|messenger|wl)\.co(?:m)?\//],
  ["YouTube", /^(?:www\.)?youtube\.com\/redirect/],
  ["LinkedIn", /^(?:www\.)?linkedin\.com\/(?:redir\/|safety\/go)/],
  ["Amazon SES", /\.awstrack\.me\//],
  ["Mimecast", /\.mimecast(?:protect)?\.com\/s\//],
];

const WEB_ADDRESS = /^\s*https?:[/\\]/i;
const ESCAPED_SCHEME = /^(?:https?|%(?:25)*68)[^/]*%(?:25)*(?:3a|2f)/i;
/** These may leave out the scheme. Any other parameter needs one, since `john.do` is no site. */
const REDIRECT_PARAMETER =
  /^(?:u|ur[li]|to|go(?:to)?|link|target|dest(?:ination)?|redir(?:ect)?(?:_?(?:ur[li]|to))?)$/i;
/** `http` in base64, the start of a JSON object in base64, and `http` in hexadecimal. */
const ENCODED = /(?:aHR0c|SFRUU|eyJ)[\w+/-]{10,}|68747470(?:[\da-fA-F]{2}){8,}/g;
/** Most links have none of this, and need not be taken apart. */
const MAY_CARRY = /http|%|aHR0c|SFRUU|eyJ|68747470|=[^&.=]*\.|=[\w+/-]{12}/i;

/** The link itself, then each address inside it, from the outside in. Empty if it is not on the web. */
export function trailOf(written: string): Stop[] {
  const stops = new Map<string, Stop>();
  const visit = (text: string, depth: number): boolean => {
    const spelling = absolute(text);
    const url = spelling && toUrl(spelling.replace(INVISIBLE, ""));
    if (!url) return false;
    if (stops.has(url.href)) return true;
    const stop: Stop = { url, spelling };
    stops.set(url.href, stop);
    if (depth === DEEPEST) return true;
    const filter = unwrap(url);
    if (filter && visit(filter.target, depth + 1)) stop.service = filter.service;
    else if (carriedBy(url).filter((inner) => visit(inner, depth + 1)).length > 0) stop.service = redirectorOf(url);
    return true;
  };
  visit(written, 0);
  return [...stops.values()];
}

/**
 * The sites that a click may end on. The first is sure to be reached. Any others are carried by it, and are reached
 * only if it redirects: a false sign-in page may well carry the real one's address.
 */
export function destinationsOf(written: string): URL[] {
  return trailOf(written).flatMap(({ url, service }) => (service ? [] : [url]));
}

function redirectorOf({ hostname, pathname }: URL): string | undefined {
  return REDIRECTORS.find(([, pattern]) => pattern.test(hostname + pathname))?.[0];
}

function carriedBy(url: URL): string[] {
  if (!MAY_CARRY.test(url.pathname + url.search + url.hash)) return byService(url);
  const inParameters = `${url.search.slice(1)}&${url.hash.slice(1)}`.split("&").flatMap(inParameter);
  return [...byService(url), ...inPath(url), ...inParameters];
}

/** Services that carry an address in a form of their own. */
function byService(url: URL): string[] {
  const { hostname, pathname, search } = url;
  // Mimecast keeps the address to itself, and shows only its domain.
  const domain = /\.mimecast(?:protect)?\.com$/.test(hostname) && url.searchParams.get("domain");
  if (domain) return [`https://${domain}/`];
  const translated = /^([\w-]+)\.translate\.goog$/.exec(hostname)?.[1];
  if (translated) return [`https://${translated.replace(/--?/g, (dash) => (dash === "-" ? "." : "-"))}${pathname}`];
  const cached = /(?:^|\.)google\.|\.ampproject\.org$/.test(hostname) && /^\/(?:amp|[cv])\/(s\/)?(.+)/.exec(pathname);
  const page = cached ? percentDecode(cached[2] ?? "") : "";
  return cached && beginsWithHost(page) ? [`${cached[1] ? "https" : "http"}://${page}${search}`] : [];
}

function inPath({ pathname, search }: URL): string[] {
  // With plain slashes it runs to the end of the link; with escaped ones, to the end of its segment.
  const plain = /[/=*;](https?)(?::|%3A)\/\/?(.+)/i.exec(pathname);
  if (plain) return [`${plain[1]}://${plain[2]}${search}`];
  return pathname.split("/").flatMap((segment) => inValue(segment.replace(/^\w+=(?=.)/, "")));
}

function inParameter(pair: string): string[] {
  // A parameter may have no name, and its value may hold equals signs of its own.
  const name = /^([^=:]*)=(?!=*$)/.exec(pair)?.[1];
  const value = name === undefined ? pair : pair.slice(name.length + 1);
  const found = inValue(value);
  if (found.length > 0 || !REDIRECT_PARAMETER.test(name ?? "")) return found;
  const plain = percentDecode(value);
  return [plain.replace(/^\/\//, ""), Buffer.from(plain, "base64").toString("latin1")].filter(
    (text) =>
      /^www\.|\/|\.(?:com|net|org|example)$/i.test(text) && !/[\0- \x7f-\x9f]/.test(text) && beginsWithHost(text),
  );
}

function inValue(value: string): string[] {
  if (value.length < 10) return [];
  let text = percentDecode(value);
  for (let round = 0; round < 3 && ESCAPED_SCHEME.test(text) && !WEB_ADDRESS.test(text); round++) {
    text = percentDecode(text);
  }
  if (WEB_ADDRESS.test(text)) return [text];
  return (text.match(ENCODED) ?? []).flatMap((encoded) => {
    const decoded = Buffer.from(encoded, encoded.startsWith("6874") ? "hex" : "base64").toString();
    if (encoded.startsWith("eyJ")) return inJson(decoded);
    const address = ESCAPED_SCHEME.test(decoded) ? percentDecode(decoded) : decoded;
    return /^https?:\/\/[^\s"<>\p{Cc}\ufffd]+/iu.exec(address)?.[0] ?? [];
  });
}

/** Click counters keep the target among other fields, at times as JSON inside JSON. */
function inJson(json: string): string[] {
  const plain = json.replaceAll("\\u0026", "&").replaceAll("\\", "");
  return [...plain.matchAll(/"(?:u|\w*ur[li]|href|link|target|to)": ?"(https?:\/\/[^"]+)/gi)].map(
    ([, url = ""]) => url,
  );
}
