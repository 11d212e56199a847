// Finding mail by sender, recipient and subject.
import { mailIn } from "../../analysis/lures/facts.ts";
import type { FileDetails } from "../../analysis/report.ts";
import type { FileCard } from "../../store/records/reports.ts";
import { every, type Matcher, NOTHING, passing, withEveryTerm } from "./matcher.ts";
import { foldText, runsToIndex, runsToSeek, shortWordsToSeek, wordsOf } from "./text.ts";

/** Of a mailbox or an archive, only the first mails are indexed. */
const MAX_MAILS = 25;
const MAX_SUBJECT = 160;
const MAX_WORDS = 8;

export const mailTerm = {
  from: (text: string) => `from:${text}`,
  to: (text: string) => `to:${text}`,
  subject: (text: string) => `subject:${text}`,
  subjectRun: (run: string) => `s:${run}`,
};

/** An address is found whole, by its domain and those above it, and by the words of its name and mailbox. */
function keysOf(address: string, name = ""): string[] {
  const [mailbox = "", domain = ""] = foldText(address).split("@");
  const domains = domain.split(".").map((_, at, labels) => labels.slice(at).join("."));
  const words = [foldText(name), mailbox, domain].flatMap((text) => wordsOf(text).slice(0, MAX_WORDS));
  return [foldText(address), mailbox, ...domains.slice(-MAX_WORDS), ...words].filter(Boolean);
}

/** What every mail that fits the typed text was indexed under. */
function keysToSeek(typed: string): string[] {
  const text = foldText(typed).trim();
  const address = /^(?:.*<)?([^\s<>]*@[^\s<>]+)>?$/.exec(text)?.[1];
  if (address) return [address.replace(/^\*?@/, "")];
  return /^[\w-]+(?:\.[\w-]+)+$/.test(text) ? [text] : wordsOf(text).slice(0, MAX_WORDS);
}

export function mailTerms(parts: readonly FileDetails[]): string[] {
  const mails = parts.flatMap(({ facts }) => mailIn(facts) ?? []).slice(0, MAX_MAILS);
  return mails.flatMap(({ sender, subject, forwarded, recipients = [] }) => {
    const senders = [sender, forwarded?.sender].flatMap((each) => (each ? keysOf(each.address, each.name) : []));
    const subjects = [subject, forwarded?.subject].flatMap((each) =>
      each ? foldText(each).slice(0, MAX_SUBJECT) : [],
    );
    return [
      ...senders.map(mailTerm.from),
      ...recipients.flatMap((address) => keysOf(address)).map(mailTerm.to),
      ...subjects.map(mailTerm.subject),
      ...subjects.flatMap(runsToIndex).map(mailTerm.subjectRun),
    ];
  });
}

export function byCorrespondent(role: "from" | "to", typed: string): Matcher<FileCard> {
  const keys = keysToSeek(typed);
  return keys.length > 0 ? withEveryTerm(keys.map(mailTerm[role])) : NOTHING;
}

export function bySubject(typed: string): Matcher<FileCard> {
  const text = foldText(typed).trim();
  const runs = runsToSeek(text);
  const sought = runs.length > 0 ? runs : shortWordsToSeek(text);
  const prefix = mailTerm.subject("");
  const holdsText = (term: string) => term.startsWith(prefix) && term.includes(text, prefix.length);
  if (sought.length === 0) return NOTHING;
  return every([
    withEveryTerm(sought.map(mailTerm.subjectRun)),
    passing<FileCard>(({ terms }) => terms.some(holdsText)),
  ]);
}
