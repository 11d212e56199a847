// What a mail's report leads with: views/file/mail.eta.
import { mailIn } from "../../analysis/lures/facts.ts";
import {
  type Authenticity,
  type Correspondent,
  isBodyName,
  type MailFacts,
  type MailLink,
} from "../../analysis/lures/letter.ts";
import type { FileDetails, Finding, InnerFile } from "../../analysis/report.ts";
import { helpers } from "../helpers.ts";
import { type Look, lookOf } from "../look.ts";

/** One line of the card. The parts of an address stand apart, so that a name cannot pass for one. */
interface Party {
  label: string;
  name?: string;
  value?: string;
  /** The search for mail with this address. */
  href?: string;
  host?: { name: string; href: string };
}

interface LinkRow extends MailLink {
  host: string;
  hostHref: string;
  /** The tone of the strongest finding about it, where that is an alarm. */
  tone?: string;
}

export interface MailCard {
  title: string;
  subject: string;
  /** For an attached mail: its own page. */
  href?: string;
  authenticity: { look: Look; meaning: string; checks?: string };
  parties: Party[];
  links: LinkRow[];
  foldedLinks: LinkRow[];
  attachments: { file: InnerFile; href: string }[];
}

type Holder = Partial<Pick<FileDetails, "facts">> & { children?: InnerFile[] };
type Judged = Pick<Finding, "level"> & Partial<Finding>;

const OPEN_LINKS = 6;
const MOST_ATTACHMENTS = 20;
const MOST_ATTACHED_MAILS = 3;

const AUTHENTICITY: Record<Authenticity["outcome"] | "quoted", { look: Look; meaning: string }> = {
  passed: {
    look: lookOf("note", "Domain confirmed"),
    meaning: "It does come from the domain in its address. That says nothing of the name, or of who owns that domain.",
  },
  failed: {
    look: { tone: "suspicious", icon: "suspicious", words: "Failed its checks" },
    meaning: "The sender's domain does not vouch for the server that sent it. The address may be forged.",
  },
  relayed: {
    look: lookOf("note", "Passed on"),
    meaning: "It came through a mailing list or a forwarder, which breaks the checks, so its sender is not confirmed.",
  },
  unconfirmed: {
    look: lookOf("note", "Not confirmed"),
    meaning: "Nothing proves that it comes from the sender's domain.",
  },
  unknown: {
    look: lookOf("note", "Not checked"),
    meaning: "The receiving server left no result, so the address proves nothing.",
  },
  quoted: {
    look: lookOf("note", "Not checked"),
    meaning:
      "It is only quoted, without the headers that could confirm its sender. Forward it as an attachment for those.",
  },
};

function authenticityOf({ outcome, spf, dkim, dmarc, arc }: Authenticity = { outcome: "unknown" }) {
  const results = Object.entries({ SPF: spf, DKIM: dkim, DMARC: dmarc, ARC: arc }).filter(([, result]) => result);
  return { ...AUTHENTICITY[outcome], checks: results.map((each) => each.join(" ")).join(", ") || undefined };
}

function hostLink(name: string): Party["host"] {
  const isAddress = name.includes(":") || /^[\d.]+$/.test(name);
  return { name, href: `/${isAddress ? "addresses" : "domains"}/${encodeURIComponent(name.replace(/^\[|\]$/g, ""))}` };
}

function party(label: string, person: Correspondent | undefined, isSender = false): Party[] {
  if (!person) return [];
  const href = isSender && person.address ? helpers.pivot("from", person.address) : undefined;
  return [
    {
      label,
      name: person.name,
      value: person.address,
      href,
      host: person.domain ? hostLink(person.domain) : undefined,
    },
  ];
}

function partiesOf(mail: MailFacts): Party[] {
  const { sender, repliesGoTo = [], bouncesGoTo, deliveredBy: server } = mail;
  const text = (label: string, name?: string): Party[] => (name ? [{ label, name }] : []);
  const machine = (label: string, host?: string): Party[] => (host ? [{ label, host: hostLink(host) }] : []);
  return [
    ...party("From", sender, true),
    ...repliesGoTo.filter(({ address }) => address !== sender?.address).flatMap((each) => party("Replies go to", each)),
    ...text("To", mail.to),
    ...text("Cc", mail.cc),
    ...text("Date", mail.date),
    ...(bouncesGoTo?.address === sender?.address ? [] : party("Return path", bouncesGoTo)),
    ...machine("Delivered by", server?.host),
    ...machine("Server's address", server?.address),
  ];
}

function linkRows(links: MailLink[], findings: Judged[]): LinkRow[] {
  const levelOf = ({ target }: MailLink) =>
    Math.max(0, ...findings.flatMap(({ about, level }) => (about === target ? [level] : [])));
  // A list that was cut to size ends in a mark that is no link.
  const whole = links.filter((link) => URL.canParse(link.target ?? ""));
  return whole
    .toSorted((a, b) => levelOf(b) - levelOf(a))
    .map((link) => {
      const { hostname } = new URL(link.target);
      const tone = helpers.toneOf(levelOf(link));
      return {
        ...link,
        host: hostname,
        hostHref: hostLink(hostname)?.href ?? "",
        tone: tone === "note" ? undefined : tone,
      };
    });
}

/** A card for the mail, after one for each mail that it forwards. An inner file's link is `hrefStart` and its position. */
export function mailCards(file: Holder, findings: Judged[], hrefStart: string, href?: string): MailCard[] {
  const mail = mailIn(file.facts);
  if (!mail) return [];
  const inner = (file.children ?? []).map((child, index) => ({ file: child, href: `${hrefStart}${index}` }));
  const attached = href
    ? []
    : inner.flatMap((each) => mailCards(each.file, findings, `${each.href}.`, each.href)).slice(0, MOST_ATTACHED_MAILS);
  const links = linkRows(mail.links ?? [], findings);
  const contents = {
    links: links.slice(0, OPEN_LINKS),
    foldedLinks: links.slice(OPEN_LINKS),
    attachments: inner.filter((each) => !isBodyName(each.file.name)).slice(0, MOST_ATTACHMENTS),
  };
  const own = {
    subject: mail.subject ?? "",
    href,
    authenticity: authenticityOf(mail.authenticity),
    parties: partiesOf(mail),
  };
  if (!mail.forwarded) {
    return [
      ...attached,
      { ...own, ...contents, title: href ? "Attached mail" : attached.length > 0 ? "Sent with" : "Mail" },
    ];
  }
  const { sender, subject = "" } = mail.forwarded;
  return [
    {
      title: "Forwarded mail",
      subject,
      authenticity: AUTHENTICITY.quoted,
      parties: party("From", sender, true),
      ...contents,
    },
    ...attached,
    { ...own, title: "Sent with", links: [], foldedLinks: [], attachments: [] },
  ];
}
