// What an entry is indexed under. Stored entries hold these terms: a change here needs them judged again.
import { isIP } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import ipaddr from "ipaddr.js";
import { getDomain } from "tldts";
import { similarityKeys } from "../../analysis/hashes/similarity.ts";
import type { FileAnalysis, FileDetails, InnerFile, Outcome, UrlAnalysis } from "../../analysis/report.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import type { Entry, UrlEntry } from "../../store/records/submissions.ts";
import { sha256Of } from "../digest.ts";
import { foldText, runsToIndex, wordsOf } from "./text.ts";

export { foldText };

const MAX_HOSTS = 1000;
const MAX_LINKS = 200;
const MAX_URL_WORDS = 40;
const MAX_WORD_LENGTH = 64;
const MAX_LABELS = 8;

/** Each kind of term, for those who write it and those who look for it. */
export const term = {
  nameRun: (run: string) => `n:${run}`,
  detectionRun: (run: string) => `d:${run}`,
  urlWord: (word: string) => `w:${word.slice(0, MAX_WORD_LENGTH)}`,
  /** Any hash of a file that is inside this one, or that this URL served. */
  holds: (hex: string) => `in:${hex.slice(0, 32)}`,
  link: (urlId: string) => `url:${urlId.slice(0, 32)}`,
  host: (name: string) => `host:${name}`,
  tag: (tag: string) => `tag:${foldText(tag)}`,
  rule: (name: string) => `rule:${foldText(name)}`,
  engine: (name: string) => `engine:${foldText(name)}`,
  verdict: (verdict: string) => `verdict:${verdict}`,
  imphash: (hex: string) => `imphash:${hex.toLowerCase()}`,
  ssdeep: (digest: string) => `ssdeep:${digest}`,
  tlsh: (digest: string) => `tlsh:${digest}`,
};

/** What an entry has of one kind of term, without the kind. */
export function valuesOf(entry: Pick<Entry, "terms">, kind: keyof typeof term): string[] {
  const prefix = term[kind]("");
  return entry.terms.filter((each) => each.startsWith(prefix)).map((each) => each.slice(prefix.length));
}

/** One spelling for each IP address; undefined for a name. */
export function addressOf(host: string): string | undefined {
  const literal = host.replace(/^\[|\]$/g, "");
  return isIP(literal) && ipaddr.isValid(literal) ? ipaddr.process(literal).toString() : undefined;
}

export const readableUrl = (url: string): string => foldText(percentDecoded(url));

/** The file itself, then everything inside it. */
export function withDescendants(file: FileDetails & Pick<InnerFile, "children">): FileDetails[] {
  return [file, ...file.children.flatMap(withDescendants)];
}

export function imphashOf({ facts }: FileDetails): string | undefined {
  return typeof facts.pe?.imphash === "string" ? facts.pe.imphash : undefined;
}

/** An exact match needs a term of its own: a short ssdeep digest has no keys. */
export function similarityTerms(digests: Pick<FileDetails, "ssdeep" | "tlsh">): string[] {
  return [...(digests.ssdeep ? [term.ssdeep(digests.ssdeep)] : []), ...similarityKeys(digests)];
}

/** A domain is found under those above it too, up to the one that was registered. */
function hostTerms(host: string): string[] {
  const address = addressOf(host);
  if (address) return [term.host(address)];
  const labels = host.split(".");
  const registered = (getDomain(host) ?? host).split(".").length;
  const above = labels.map((_, at) => labels.slice(at)).filter((rest) => rest.length >= registered);
  return [host, ...above.slice(-MAX_LABELS).map((rest) => rest.join("."))].map(term.host);
}

const hashTerms = ({ md5, sha1, sha256 }: FileDetails): string[] => [md5, sha1, sha256].filter(Boolean).map(term.holds);

function outcomeTerms(outcome: (Outcome & { tags: string[] }) | undefined): string[] {
  if (!outcome) return [term.verdict("pending")];
  const detections = outcome.findings.filter((finding) => finding.level >= SUSPICIOUS_LEVEL);
  return [
    term.verdict(outcome.verdict),
    ...outcome.tags.map(term.tag),
    ...outcome.findings.map((finding) => term.rule(finding.name)),
    ...detections.map((finding) => term.engine(finding.engine)),
    ...[...new Set(detections.map(({ name }) => foldText(name)))].flatMap(runsToIndex).map(term.detectionRun),
  ];
}

function contentTerms(analysis: FileAnalysis): string[] {
  const parts = withDescendants(analysis);
  const hosts = new Set(parts.flatMap(({ indicators }) => [...indicators.domains, ...indicators.addresses]));
  const links = new Set(parts.flatMap(({ indicators }) => indicators.urls));
  return [
    term.tag(analysis.type),
    ...parts.slice(1).flatMap(hashTerms),
    ...parts.flatMap((part) => imphashOf(part) ?? []).map(term.imphash),
    ...[...hosts].slice(0, MAX_HOSTS).flatMap(hostTerms),
    ...[...links].slice(0, MAX_LINKS).map((link) => term.link(sha256Of(link))),
    ...similarityTerms(analysis),
    ...(analysis.tlsh ? [term.tlsh(analysis.tlsh)] : []),
  ];
}

/** What a search can find a file's entry by. */
export function fileTerms(names: readonly string[], analysis: FileAnalysis | undefined): string[] {
  const named = names.map(foldText).flatMap(runsToIndex).map(term.nameRun);
  return [...new Set([...named, ...outcomeTerms(analysis), ...(analysis ? contentTerms(analysis) : [])])];
}

export function urlTerms(entry: Pick<UrlEntry, "url" | "host">, analysis: UrlAnalysis | undefined): string[] {
  const { chain = [], body } = analysis?.visit ?? {};
  const words = new Set(wordsOf(readableUrl(entry.url).replace(/^https?:/, "")));
  const hosts = [entry.host, ...chain.flatMap((hop) => [new URL(hop.url).hostname.replace(/\.$/, ""), hop.address])];
  const terms = [
    ...[...words].slice(0, MAX_URL_WORDS).map(term.urlWord),
    ...hosts.filter(Boolean).flatMap(hostTerms),
    ...[entry, ...chain].map(({ url }) => term.link(sha256Of(url))),
    ...(body ? withDescendants(body).flatMap(hashTerms) : []),
    ...outcomeTerms(analysis),
  ];
  return [...new Set(terms)];
}
