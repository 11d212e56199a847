// What each `modifier:value` of a query means.
import { ssdeepScore, tlshDistance } from "../../analysis/hashes/similarity.ts";
import { VERDICTS } from "../../analysis/report.ts";
import type { FileCard, Searchable } from "../../store/records/reports.ts";
import { subjectsWithComment, subjectsWithTag } from "../community/search.ts";
import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { isAdmin, type Member } from "../visibility.ts";
import {
  asUrl,
  both,
  byHost,
  byLink,
  byName,
  bySubjects,
  byUrlText,
  type Criteria,
  either,
  holding,
  importing,
  onlyFiles,
  onlyUrls,
  readHost,
} from "./criteria.ts";
import { byCorrespondent, bySubject } from "./mail.ts";
import { EVERYTHING, every, not, passing, some, withAnyTerm, withEveryTerm, within } from "./matcher.ts";
import { QueryError } from "./query/error.ts";
import { countRange, sizeRange, timeRange } from "./query/ranges.ts";
import type { Term } from "./query/tokens.ts";
import { MAX_TLSH_DISTANCE, MIN_SSDEEP_SCORE } from "./similar.ts";
import { similarityTerms, term, valuesOf } from "./terms.ts";
import { foldText, runsToSeek, shortWordsToSeek, wordsOf } from "./text.ts";
import { byType } from "./types.ts";

type Modifier = (given: Term, context: Context, member: Member) => Criteria | Promise<Criteria>;

const STANDINGS = [...VERDICTS, "pending"];
const MAX_SIGNER_WORDS = 8;

function refuse(given: Term, reason: string): never {
  throw new QueryError(reason, given);
}

const timed = (field: keyof Searchable) => (given: Term) =>
  both(within<Searchable>(field, timeRange(given, Date.now())));

/** A card that is waiting for its scan has no count, rather than a count of 0. */
const judged = (field: keyof Searchable) => (given: Term) =>
  both(every([within<Searchable>(field, countRange(given)), not(withAnyTerm([term.verdict("pending")]))]));

const positives = judged("positives");
const submissions: Modifier = (given) => both(within<Searchable>("timesSeen", countRange(given)));
const name: Modifier = ({ value }) => byName(value, /[*?]/.test(value));
const rule: Modifier = ({ value }) => both(withAnyTerm([term.rule(value)]));
const type: Modifier = ({ value }) => onlyFiles(byType(value));

const engines: Modifier = ({ value }) => {
  const text = foldText(value);
  const runs = runsToSeek(text);
  const indexed = withEveryTerm((runs.length > 0 ? runs : shortWordsToSeek(text)).map(term.detectionRun));
  const named = passing<Searchable>((card) => valuesOf(card, "rule").some((finding) => finding.includes(text)));
  return both(some([withAnyTerm([term.engine(text)]), every([indexed, named])]));
};

const ssdeep: Modifier = (given) => {
  const [, digest, least] = /^(\d{1,10}(?::[A-Za-z\d+/]{0,64}){2})(?:\s+(100|\d\d?))?$/.exec(given.value) ?? [];
  if (!digest) refuse(given, 'ssdeep: takes a digest and, if you like, the least score: "96:AbCdEfGh:AbCd 60".');
  const isClose = (other: string) => ssdeepScore(digest, other) >= Math.max(Number(least ?? 0), MIN_SSDEEP_SCORE);
  const candidates = withAnyTerm(similarityTerms({ ssdeep: digest, tlsh: null }));
  return onlyFiles(every<FileCard>([candidates, passing((card) => valuesOf(card, "ssdeep").some(isClose))]));
};

const tlsh: Modifier = (given) => {
  const [, digest, most = MAX_TLSH_DISTANCE] = /^((?:T1)?[\dA-F]{70})(?:\s+(\d{1,3}))?$/i.exec(given.value) ?? [];
  if (!digest) refuse(given, "tlsh: takes T1 and 70 hex digits.");
  const isClose = (other: string) => tlshDistance(digest, other) <= Number(most);
  const candidates = withAnyTerm(similarityTerms({ ssdeep: null, tlsh: digest }));
  return onlyFiles(every<FileCard>([candidates, passing((card) => valuesOf(card, "tlsh").some(isClose))]));
};

export const MODIFIERS: Record<string, Modifier> = {
  name,
  filename: name,
  type,
  engines,
  rule,
  crowdsourced_yara_rule: rule,
  ssdeep,
  tlsh,
  positives,
  p: positives,
  level: judged("securityLevel"),
  submissions,
  s: submissions,
  fs: timed("firstSeenAt"),
  ls: timed("lastSeenAt"),
  la: timed("analysedAt"),

  from: ({ value }) => onlyFiles(byCorrespondent("from", value)),
  to: ({ value }) => onlyFiles(byCorrespondent("to", value)),
  subject: ({ value }) => onlyFiles(bySubject(value)),

  size: (given) => onlyFiles(within("size", sizeRange(given))),

  verdict(given, _context, member) {
    const verdict = given.value.toLowerCase();
    if (!STANDINGS.includes(verdict)) refuse(given, `verdict: takes one of ${STANDINGS.join(", ")}.`);
    return both(withAnyTerm([term.verdict(verdict), ...(isAdmin(member) ? [term.widerVerdict(verdict)] : [])]));
  },

  entity(given) {
    if (!/^(file|url)s?$/i.test(given.value)) refuse(given, "entity: takes file or url.");
    return /^f/i.test(given.value) ? onlyFiles(EVERYTHING) : onlyUrls(EVERYTHING);
  },

  imphash(given, context) {
    if (!/^[\da-f]{32}$/i.test(given.value)) refuse(given, "imphash: takes 32 hex digits.");
    return importing(context, [given.value]);
  },

  signer(given) {
    const words = wordsOf(foldText(given.value));
    if (words.length === 0) refuse(given, "signer: takes words of a signer's name, or a certificate's thumbprint.");
    return onlyFiles(withEveryTerm(words.slice(0, MAX_SIGNER_WORDS).map(term.signer)));
  },

  holds: (given, context) =>
    holding(context, [readHash(given.value)?.hex ?? refuse(given, "holds: takes an MD5, SHA-1 or SHA-256.")]),

  domain: (given) => byHost(readHost(given.value) ?? refuse(given, "domain: takes a name such as example.com.")),

  ip(given) {
    const host = readHost(given.value);
    return host?.kind === "address" ? byHost(host) : refuse(given, "ip: takes an IPv4 or IPv6 address.");
  },

  url({ value }) {
    const parsed = asUrl(value);
    return parsed ? either(byLink(parsed.url), byUrlText(value)) : byUrlText(value);
  },

  async tag({ value }, context, member) {
    return either(both(withAnyTerm([term.tag(value)])), bySubjects(await subjectsWithTag(context, member, value)));
  },

  comment: async ({ value }, context, member) => bySubjects(await subjectsWithComment(context, member, value)),

  content: (given) => refuse(given, "The bytes of files are not indexed. To search them, run a hunt with a YARA rule."),
};
