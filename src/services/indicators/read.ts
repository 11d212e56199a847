// The indicators in an advisory as it was pasted: prose, bullets, tables and defanged entries.
import type { Hashes } from "../../analysis/report.ts";
import { refang } from "../../analysis/url/parse.ts";
import { hasKnownEnding, INVISIBLE } from "../../analysis/url/written.ts";
import { plural, shorten } from "../../format.ts";
import { readHash } from "../digest.ts";
import { badInput } from "../refusal.ts";
import { asUrl, readHost } from "../search/criteria.ts";
import { addressOf } from "../search/terms.ts";

export const MAX_INDICATORS = 10_000;
const MAX_TEXT_LENGTH = 4_000_000;
/** A form spends three bytes on most marks of punctuation. */
export const MAX_BODY_BYTES = 3 * MAX_TEXT_LENGTH;
const MAX_SKIPPED = 100;

export interface Indicator {
  kind: keyof Hashes | "url" | "domain" | "ip" | "email";
  /** Canonical. */
  value: string;
}

/** Text that looks like an indicator and was not taken for one. */
export interface Skipped {
  text: string;
  reason: string;
}

const NETWORK = "Networks are not looked up, only single addresses.";
const FILE_NAME = "It was read as a file's name. Defang it if it is a domain.";
const BROKEN_HASH = "No hash has this length. It may have been cut or wrapped.";
const BROKEN_URL = "It is no valid web address.";

const SCHEME = String.raw`(?:h(?:tt|xx|xt|tx|\*\*|__|\[tt\]|\[xx\])p|meow|f[tx]p)(?:s|\[s\]|\(s\))?:\/\/`;
const HOST = String.raw`(?:[\p{L}\p{M}\p{N}_-]{1,63}\.){1,20}[\p{L}\p{N}-]{0,62}[\p{L}\p{N}]`;
const CANDIDATE = new RegExp(
  [
    `(?<url>${SCHEME}.+)`,
    String.raw`(?<![\w.+%-])(?<mailbox>\w[\w.+%'-]{0,63})@(?<provider>${HOST})`,
    String.raw`(?<![\p{L}\p{N}\\])(?=[\p{L}\p{N}])(?<host>${HOST})(?![\p{L}\p{N}])(?<port>:\d{1,5})?(?<path>\/.*)?`,
    String.raw`(?<![\da-z])(?<ipv6>[\da-f]{1,4}:[\da-f]{0,4}:[\da-f:.]{0,34}[\da-f])(?![\w:])(?<prefix>\/\d+)?`,
    String.raw`(?<![\da-z])(?<hex>[\da-f]{24,})(?![\da-z])`,
  ].join("|"),
  "giu",
);

/** A comma may be part of a link, so it ends a word only before another indicator. */
const BETWEEN_WORDS = new RegExp(
  String.raw`[\s\0<>"“”„‘’«»\x60|，、；（）【】「」]+|(?<=[^.:]\])(?=\()|[,;](?=${SCHEME}|[\da-f]{32}|[\w-]{1,63}\[\.\]|(?:\d{1,3}\.){3}\d)`,
  "i",
);
/** Scripts that put no space between an indicator and the next word. */
const BESIDE_UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}。]+(?=[a-z\d])|(?<=[a-z\d])(?=[\p{sc=Han}\p{sc=Hiragana}。])/iu;
const AFTER_LINK = /(?<=[a-z\d])(?=[\p{sc=Han}\p{sc=Hiragana}。])/iu;
/** Top-level domains that an advisory is likelier to use as a file's extension. */
const EXTENSION = /\.(?:zip|mov|py|sh|md|rs|ps|so|java|cab|one|pub|map|data|save|run)$/;
const PRIVATE_ENDING = /\.(?:invalid|local|internal|lan|corp|bit|i2p)$/;
/** `attack.It` lacks a space, and `System.Net` is code. */
const NO_DOMAIN = /\.[A-Z][a-z]+$|^(?:ASP|ADO|VB)\.NET$/;
const MARK = /\[(\.|:|:\/\/|\/|@)\]/g;

/** The many ways of defanging, each as one mark in square brackets with no space around it. */
function withPlainMarks(text: string): string {
  return text
    .replace(INVISIBLE, "")
    .replace(/\\(?=[[\]_/])/g, "")
    .replace(/ ?[[({] ?(?:\.|dot) ?[\])}] ?|(?<=\w)(?:\\\.|\[\.|\.\])(?=\w)/gi, "[.]")
    .replace(/ ?[[({] ?(?:@|at) ?[\])}] ?/gi, "[@]")
    .replace(/(?<=ps?) ?(?:[[({]:[\])}] ?\/\/|[[({]:\/\/[\])}]|:\[\/\/\]) ?/gi, "[://]");
}

/** Without the sentence's punctuation, and without a bracket that the link did not open. */
function trimLink(written: string): string {
  let depth = 0;
  const stray = [...written.matchAll(/[()[\]{}]/g)].find(([bracket]) => {
    depth += "([{".includes(bracket) ? 1 : -1;
    return depth < 0;
  });
  const afterHost = /^(?:[^/]*\/\/)?[^/?#,;]*(?=[,;])/.exec(written)?.[0];
  return (afterHost ?? written).slice(0, stray?.index).replace(/[.,;:!?*'…]{1,6}$/, "");
}

function hostIndicator(written: string): Indicator | undefined {
  const host = readHost(written);
  return host && { kind: host.kind === "address" ? "ip" : "domain", value: host.name };
}

function readLink(written: string): Indicator | Skipped | undefined {
  const link = trimLink(written);
  if (/^f[tx]ps?:\/\//i.test(link)) return hostIndicator(link.replace(/^\w+/, "http"));
  const parsed = asUrl(refang(link));
  return parsed ? { kind: "url", value: parsed.url } : { text: link, reason: BROKEN_URL };
}

function readHostFirst(
  { host = "", port = "", path = "" }: Record<string, string | undefined>,
  isDefanged: boolean,
): Indicator | Skipped | undefined {
  const name = host.toLowerCase();
  const isAddress = addressOf(host) !== undefined;
  if (isAddress && /^\/\d\d?\W*$/.test(path) && !path.startsWith("/32")) return { text: host + path, reason: NETWORK };
  if (!isAddress && !hasKnownEnding(name) && !PRIVATE_ENDING.test(name)) return undefined;
  if (!/^(?:\/(?:32)?)?$/.test(trimLink(path))) return readLink(host + port + path);
  if (isAddress || isDefanged || name.startsWith("www.")) return hostIndicator(host);
  if (NO_DOMAIN.test(host)) return undefined;
  return EXTENSION.test(name) ? { text: host, reason: FILE_NAME } : hostIndicator(host);
}

function readCandidate(
  parts: Record<string, string | undefined>,
  isDefanged: boolean,
): Indicator | Skipped | undefined {
  const { url, mailbox, provider = "", ipv6, prefix, hex } = parts;
  if (url) return readLink(url);
  if (mailbox) {
    const domain = /[a-z]$/i.test(provider) ? readHost(provider)?.name : undefined;
    return domain ? { kind: "email", value: `${mailbox.toLowerCase()}@${domain}` } : undefined;
  }
  if (ipv6) {
    const value = addressOf(ipv6);
    if (!value) return undefined;
    return prefix ? { text: ipv6 + prefix, reason: NETWORK } : { kind: "ip", value };
  }
  if (!hex) return readHostFirst(parts, isDefanged);
  const hash = readHash(hex);
  return hash ? { kind: hash.kind, value: hash.hex } : { text: hex, reason: BROKEN_HASH };
}

function* readWord(marked: string): Generator<Indicator | Skipped> {
  const word = marked.replace(MARK, "$1");
  const candidates = new RegExp(CANDIDATE);
  for (let match = candidates.exec(word); match?.groups; match = candidates.exec(word)) {
    const { host } = match.groups;
    const read = readCandidate(match.groups, word !== marked);
    if (read) yield read;
    if (!host || (read && "kind" in read)) continue;
    // A sample is often named after its hash, as in `<md5>.exe`.
    const hash = host.split(/[._-]/).flatMap((label) => readHash(label) ?? [])[0];
    if (hash) yield { kind: hash.kind, value: hash.hex };
  }
}

function wordsIn(text: string): string[] {
  return withPlainMarks(text)
    .split(BETWEEN_WORDS)
    .flatMap((word) => (word.length > 1000 || /^[!-~]*$/.test(word) ? word : splitUnspaced(word)))
    .filter(Boolean);
}

const splitUnspaced = (word: string): string[] => word.split(word.includes("/") ? AFTER_LINK : BESIDE_UNSPACED);

/** Each once, in the order of the text. */
export function readIndicators(text: string): { indicators: Indicator[]; skipped: Skipped[] } {
  if (text.length > MAX_TEXT_LENGTH) throw badInput(`The text is longer than ${plural(MAX_TEXT_LENGTH, "character")}.`);
  if (text.trim() === "") throw badInput("The text is empty.");
  const indicators = new Map<string, Indicator>();
  const skipped = new Map<string, Skipped>();
  const words = wordsIn(text);
  for (const [at, word] of words.entries()) {
    const isVersion = /^\d[\d.]*\W?$/.test(word) && /^(?:versions?|build|release|v\.?):?$/i.test(words[at - 1] ?? "");
    if (isVersion || !/[.:]|\w{24}/.test(word)) continue;
    for (const read of readWord(word)) {
      if ("kind" in read) indicators.set(read.value, read);
      else if (skipped.size < MAX_SKIPPED) skipped.set(read.text, { ...read, text: shorten(read.text, 200) });
      if (indicators.size > MAX_INDICATORS) {
        throw badInput(`The text holds more than ${plural(MAX_INDICATORS, "indicator")}. Look it up in parts.`);
      }
    }
  }
  return { indicators: [...indicators.values()], skipped: [...skipped.values()] };
}

/** A modifier such as `domain:`, or an operator, makes a query of what would be a list. */
const QUERY_SYNTAX = /^(?:[-(]|[a-z_]+:(?!\/\/|[\da-f]*:))./i;

/** The indicators of a text that holds nothing else. Empty for any other text. */
export function onlyIndicators(text: string): Indicator[] {
  if (/["<>]/.test(text)) return [];
  const words = wordsIn(text).filter((word) => !/^(?:[-*•·–,;]|\d+[.)])$/.test(word));
  const found = words.map((word) =>
    QUERY_SYNTAX.test(word) ? [] : [...readWord(word)].filter((read) => "kind" in read),
  );
  return found.every((each) => each.length > 0) ? found.flat() : [];
}
