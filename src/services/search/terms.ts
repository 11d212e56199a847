// What a card is indexed under. Stored cards hold these terms: a change here needs them judged again.

import { isIP } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import ipaddr from "ipaddr.js";
import { getDomain } from "tldts";
import { signatureIn } from "../../analysis/formats/programs/authenticode/facts.ts";
import { similarityKeys } from "../../analysis/hashes/similarity.ts";
import type { FileAnalysis, FileDetails, Hashes, InnerFile, Outcome, UrlAnalysis } from "../../analysis/report.ts";
import { SUSPICIOUS_LEVEL } from "../../analysis/verdict/levels.ts";
import type { Searchable } from "../../store/records/reports.ts";
import type { UrlEntry } from "../../store/records/submissions.ts";
import { sha256Of } from "../digest.ts";
import { mailTerms } from "./mail.ts";
import { foldText, runsToIndex, wordsOf } from "./text.ts";

export { foldText };

export const MAX_HOSTS = 1000;
export const MAX_LINKS = 200;
const MAX_URL_WORDS = 40;
const MAX_WORD_LENGTH = 64;
const MAX_SIGNER_WORDS = 200;
const MAX_LABELS = 8;
/** The hashes of more inner files than this are kept in slices, apart from the card. */
const FILES_ON_CARD = 100;
const FILES_IN_SLICE = 250;
const MOST_IN_SLICE = 1200;
const FILES_AT_ONCE = 5000;

/** Each kind of term, for those who write it and those who look for it. */
export const term = {
  nameRun: (run: string) => `n:${run}`,
  detectionRun: (run: string) => `d:${run}`,
  urlWord: (word: string) => `w:${word.slice(0, MAX_WORD_LENGTH)}`,
  /** Its own MD5, SHA-1 or SHA-512. */
  hash: (hex: string) => `is:${hex}`,
  /** Any hash of a file that is inside this one, or that this URL served. */
  holds: (hex: string) => `in:${hex.slice(0, 32)}`,
  link: (urlId: string) => `url:${urlId.slice(0, 32)}`,
  host: (name: string) => `host:${name}`,
  tag: (tag: string) => `tag:${foldText(tag)}`,
  rule: (name: string) => `rule:${foldText(name)}`,
  engine: (name: string) => `engine:${foldText(name)}`,
  verdict: (verdict: string) => `verdict:${verdict}`,
  /** On a private card: the verdict for those who see every entry, where passwords make it another. */
  widerVerdict: (verdict: string) => `wider-verdict:${verdict}`,
  imphash: (hex: string) => `imphash:${hex.toLowerCase()}`,
  /** A word of a signer's name, or its certificate's thumbprint. */
  signer: (word: string) => `signer:${word.slice(0, MAX_WORD_LENGTH)}`,
  ssdeep: (digest: string) => `ssdeep:${digest}`,
  tlsh: (digest: string) => `tlsh:${digest}`,
};

/** What a card has of one kind of term, without the kind. */
export function valuesOf(card: Pick<Searchable, "terms">, kind: keyof typeof term): string[] {
  const prefix = term[kind]("");
  return card.terms.filter((each) => each.startsWith(prefix)).map((each) => each.slice(prefix.length));
}

/** One spelling for each IP address; undefined for a name. */
export function addressOf(host: string): string | undefined {
  const literal = host.replace(/^\[|\]$/g, "");
  return isIP(literal) && ipaddr.isValid(literal) ? ipaddr.process(literal).toString() : undefined;
}

export const readableUrl = (url: string): string => foldText(percentDecoded(url));

/** The file itself, then everything inside it. */
export function withDescendants(
  file: FileDetails & Pick<InnerFile, "children">,
  all: FileDetails[] = [],
): FileDetails[] {
  all.push(file);
  for (const child of file.children) withDescendants(child, all);
  return all;
}

export function imphashOf({ facts }: FileDetails): string | undefined {
  return typeof facts.pe?.imphash === "string" ? facts.pe.imphash : undefined;
}

/** An exact match needs a term of its own: a short ssdeep digest has no keys. */
export function similarityTerms(digests: Pick<FileDetails, "ssdeep" | "tlsh">): string[] {
  return [...(digests.ssdeep ? [term.ssdeep(digests.ssdeep)] : []), ...similarityKeys(digests)];
}

/** A domain is found under those above it too, up to the one that was registered. */
export function hostTerms(host: string): string[] {
  const address = addressOf(host);
  if (address) return [term.host(address)];
  const labels = host.split(".");
  const registered = (getDomain(host) ?? host).split(".").length;
  const above = labels.map((_, at) => labels.slice(at)).filter((rest) => rest.length >= registered);
  return [host, ...above.slice(-MAX_LABELS).map((rest) => rest.join("."))].map(term.host);
}

/** Claims count too: an altered or forged program is what someone may be looking for. */
function signerWords({ facts }: FileDetails): string[] {
  const signature = signatureIn(facts);
  if (!signature) return [];
  const all = [{ ...signature, thumbprint: signature.chain[0]?.thumbprint }, ...(signature.others ?? [])];
  return all.flatMap(({ signer = "", thumbprint = "" }) => wordsOf(foldText(`${signer} ${thumbprint}`)));
}

const hashTerms = ({ md5, sha1, sha256 }: FileDetails): string[] => [md5, sha1, sha256].filter(Boolean).map(term.holds);

function importTerms(file: FileDetails): string[] {
  const imphash = imphashOf(file);
  return imphash ? [term.imphash(imphash)] : [];
}

const innerTerms = (file: FileDetails): string[] => hashTerms(file).concat(importTerms(file));

type TermsOf = (file: FileDetails) => string[];

const onCard = (files: FileDetails[], termsOf: TermsOf): string[] =>
  files.length > FILES_ON_CARD ? [] : files.flatMap(termsOf);

/**
 * Each slice has hashes that begin alike, so that writing it changes a few pages of an index rather than one a term.
 * Empty ones come first, between which the caller can let other work in.
 */
function* inSlices(files: FileDetails[], termsOf: TermsOf): Generator<string[]> {
  if (files.length <= FILES_ON_CARD) return;
  const ranges = Array.from({ length: Math.ceil(files.length / FILES_IN_SLICE) }, () => new Set<string>());
  for (const [at, file] of files.entries()) {
    for (const each of termsOf(file)) {
      const start = Number.parseInt(each.slice(-32, -28), 16) || 0;
      ranges[Math.floor((Math.abs(start) / 0x10000) * ranges.length)]?.add(each);
    }
    if (at % FILES_AT_ONCE === 0) yield [];
  }
  for (const range of ranges) {
    for (const terms = [...range]; terms.length > 0; ) yield terms.splice(0, MOST_IN_SLICE);
  }
}

const servedFiles = ({ visit }: UrlAnalysis): FileDetails[] => (visit?.body ? withDescendants(visit.body) : []);

/** What `fileTerms` and `urlTerms` leave out of a large archive. */
export const fileSlices = (analysis: FileAnalysis): Iterable<string[]> =>
  inSlices(withDescendants(analysis).slice(1), innerTerms);
export const urlSlices = (analysis: UrlAnalysis): Iterable<string[]> => inSlices(servedFiles(analysis), hashTerms);

const OUTCOME_KINDS = ["verdict", "widerVerdict", "rule", "engine", "detectionRun"] as const;

/** A card's terms, with those of another verdict in place of its own. */
export function withOutcomeTerms(terms: readonly string[], outcome: Outcome & { tags: string[] }): string[] {
  const prefixes = OUTCOME_KINDS.map((kind) => term[kind](""));
  return [...terms.filter((each) => !prefixes.some((prefix) => each.startsWith(prefix))), ...outcomeTerms(outcome)];
}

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

/** Most files of a large archive have none. */
export function hasDetails({ facts, indicators: { urls, domains, addresses } }: FileDetails): boolean {
  return urls.length + domains.length + addresses.length > 0 || Object.keys(facts).length > 0;
}

function contentTerms(analysis: FileAnalysis): string[] {
  const all = withDescendants(analysis);
  const parts = all.filter(hasDetails);
  const hosts = new Set(parts.flatMap(({ indicators }) => [...indicators.domains, ...indicators.addresses]));
  const links = new Set(parts.flatMap(({ indicators }) => indicators.urls));
  return [
    term.tag(analysis.type),
    ...onCard(all.slice(1), innerTerms),
    ...mailTerms(parts),
    ...importTerms(analysis),
    ...[...new Set(parts.flatMap(signerWords))].slice(0, MAX_SIGNER_WORDS).map(term.signer),
    ...[...hosts].slice(0, MAX_HOSTS).flatMap(hostTerms),
    ...[...links].slice(0, MAX_LINKS).map((link) => term.link(sha256Of(link))),
    ...similarityTerms(analysis),
    ...(analysis.tlsh ? [term.tlsh(analysis.tlsh)] : []),
  ];
}

/** What a search can find a file's card by. */
export function fileTerms(
  { md5, sha1, sha512 }: Hashes,
  names: readonly string[],
  analysis: FileAnalysis | undefined,
): string[] {
  const named = names.map(foldText).flatMap(runsToIndex).map(term.nameRun);
  return [
    ...new Set([
      ...[md5, sha1, sha512].map(term.hash),
      ...named,
      ...outcomeTerms(analysis),
      ...(analysis ? contentTerms(analysis) : []),
    ]),
  ];
}

export function urlTerms(card: Pick<UrlEntry, "url" | "host">, analysis: UrlAnalysis | undefined): string[] {
  const { chain = [] } = analysis?.visit ?? {};
  const words = new Set(wordsOf(readableUrl(card.url).replace(/^https?:/, "")));
  const hosts = [card.host, ...chain.flatMap((hop) => [new URL(hop.url).hostname.replace(/\.$/, ""), hop.address])];
  const terms = [
    ...[...words].slice(0, MAX_URL_WORDS).map(term.urlWord),
    ...hosts.filter(Boolean).flatMap(hostTerms),
    ...[card, ...chain].map(({ url }) => term.link(sha256Of(url))),
    ...(analysis ? onCard(servedFiles(analysis), hashTerms) : []),
    ...outcomeTerms(analysis),
  ];
  return [...new Set(terms)];
}
