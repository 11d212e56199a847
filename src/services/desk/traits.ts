// What a mail has in common with the others of its campaign, and what an analyst may want to list.
import { pageKey } from "../../analysis/engines/lists.ts";
import { isSharedHost } from "../../analysis/engines/shared-hosts.ts";
import { isBodyName, type MailFacts } from "../../analysis/lures/letter.ts";
import type { FileDetails, Finding, InnerFile } from "../../analysis/report.ts";
import { sha256Of } from "../digest.ts";

/** Past this many, a mail's links are mostly footers, which unrelated mails share. */
const FEW_LINKS = 3;
const WORDS_OF_A_LURE = 4;
const PICTURES = new Set(["png", "jpeg", "gif", "bmp", "webp"]);
const REPLY_MARKS = /^(?:\s*(?:\[[^\]]{1,20}\]|(?:re|fwd?|aw|wg|tr|rv|sv|vs|enc)\s*:))+/i;

export interface Examined extends Partial<Pick<FileDetails, "facts">> {
  children?: InnerFile[];
}

export interface ReportedMail {
  sender: string;
  subject: string;
  /** Its own checks failed, so the address is likely somebody else's. */
  isForged: boolean;
  links: string[];
  attachments: InnerFile[];
}

const factsOf = ({ facts }: Examined) => facts?.mail as MailFacts | undefined;

/** The mail that the report is about: the one that was attached or quoted, or else the mail itself. */
export function reportedMailIn(file: Examined): ReportedMail | undefined {
  const facts = factsOf(file);
  if (!facts) return undefined;
  const attached = file.children?.find(factsOf);
  if (attached) return reportedMailIn(attached);
  const { sender, subject = "" } = facts.forwarded ?? facts;
  return {
    sender: sender?.address ?? "",
    subject,
    isForged: !facts.forwarded && facts.authenticity?.outcome === "failed",
    links: (facts.links ?? []).map(({ target }) => target),
    attachments: (file.children ?? []).filter(({ name, type }) => !isBodyName(name) && !PICTURES.has(type)),
  };
}

/** The subject without what varies from one recipient to the next. */
function lureOf(subject: string): string[] {
  const words = subject.normalize("NFKC").toLowerCase().replace(REPLY_MARKS, "").split(/\s+/);
  const steady = words.filter((word) => !/[\d@]/.test(word)).flatMap((word) => word.match(/\p{L}+/gu) ?? []);
  return steady.length >= WORDS_OF_A_LURE ? [steady.join(" ")] : [];
}

/** `isOwn` tells the organisation's domains: colleagues and their signatures' links make no campaign. */
export function traitsOf(mail: ReportedMail, findings: readonly Finding[], isOwn: (host: string) => boolean): string[] {
  const blamed = new Set(findings.flatMap(({ about }) => (about ? [URL.parse(about)?.hostname ?? about] : [])));
  const links = mail.links
    .flatMap((link) => URL.parse(link) ?? [])
    .filter(({ hostname }) => hostname && !isOwn(hostname))
    .filter(({ hostname, pathname }) => blamed.has(hostname) || (mail.links.length <= FEW_LINKS && pathname !== "/"));
  const hasSender =
    mail.sender !== "" && (mail.isForged || !isOwn(mail.sender.slice(mail.sender.lastIndexOf("@") + 1)));
  const traits = [
    ...(hasSender ? [`sender ${mail.sender} ${mail.isForged}`] : []),
    ...lureOf(mail.subject).map((lure) => `lure ${lure}`),
    ...links.map((url) => `link ${pageKey(url, isSharedHost(url.hostname))}`),
    ...mail.attachments.slice(0, 10).map(({ sha256 }) => `file ${sha256}`),
  ];
  return [...new Set(traits)].map((trait) => sha256Of(trait).slice(0, 20));
}
