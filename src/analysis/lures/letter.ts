// A mail as its recipient meets it, whichever way it was saved.
import { domainToASCII } from "node:url";
import type { Link } from "../readers.ts";

export type Correspondent = {
  name: string;
  /** Lower case. Empty where only a name is known. */
  address: string;
  /** The address's host, in ASCII. */
  domain: string;
};

/** What the receiving side recorded about the domain in From. */
export type Authenticity = {
  /**
   * `relayed`: it did not pass, but came through a list or a forwarder, which breaks the checks innocently.
   * `unconfirmed`: nothing ties it to that domain, and the domain has no policy that says it must.
   * `unknown`: the receiving side left no results.
   */
  outcome: "passed" | "failed" | "relayed" | "unconfirmed" | "unknown";
  spf?: string;
  dkim?: string;
  dmarc?: string;
  arc?: string;
  checkedBy?: string;
};

/** The last server outside the receiving side. */
export type DeliveringServer = { host?: string; address?: string };

export type MailLink = {
  text?: string;
  /** Where it leads, once filters and redirectors are taken off. */
  target: string;
  wrappedBy?: string;
};

/** `facts.mail`. The plain strings are header fields as written. */
export type MailFacts = {
  subject?: string;
  from?: string;
  to?: string;
  cc?: string;
  replyTo?: string;
  returnPath?: string;
  date?: string;
  messageId?: string;
  mailer?: string;
  authentication?: string;
  received: string[];
  sender?: Correspondent;
  /** The addresses in To and Cc. */
  recipients?: string[];
  repliesGoTo?: Correspondent[];
  bouncesGoTo?: Correspondent;
  deliveredBy?: DeliveringServer;
  authenticity?: Authenticity;
  /** The mail that is quoted in this one's text. One that is attached is an inner file with facts of its own. */
  forwarded?: { sender: Correspondent; subject?: string };
  links?: MailLink[];
};

export interface Letter {
  sender?: Correspondent;
  subject: string;
  /** What the sender wrote, without earlier mails that it quotes. */
  text: string;
  links: Link[];
  recipients: Correspondent[];
  repliesGoTo: Correspondent[];
  bouncesGoTo?: Correspondent;
  deliveredBy?: DeliveringServer;
  authenticity: Authenticity;
  /** Hosts of the service that sent it on the sender's behalf, which also counts its clicks. */
  serviceHosts: string[];
  /** Hosts of the addresses in the earlier mails that it quotes. */
  quotedHosts: string[];
  /** `list` is a discussion list, which rewrites senders and replies. `bulk` is a newsletter or an advertisement. */
  audience: "personal" | "bulk" | "list";
  hiddenText: string;
  /** How often hidden text stands inside a word. */
  splitWords: number;
  attachmentNames: string[];
  forwarded?: Letter;
}

export function correspondent({ name, address }: Pick<Correspondent, "name" | "address">): Correspondent {
  const host = address.includes("@") ? address.slice(address.lastIndexOf("@") + 1) : "";
  return { name, address: address.toLowerCase(), domain: domainToASCII(host.trim().replace(/\.$/, "")) };
}

export const display = ({ name, address }: Pick<Correspondent, "name" | "address">): string =>
  name && address ? `${name} <${address}>` : name || address;

/** A message that has no headers of its own: one that is quoted in a mail, or an invitation. */
export function letterFrom(sender: Correspondent, subject: string, text: string, links: Link[]): Letter {
  return {
    sender,
    subject,
    text,
    links,
    recipients: [],
    repliesGoTo: [],
    authenticity: { outcome: "unknown" },
    serviceHosts: [],
    quotedHosts: [],
    audience: "personal",
    hiddenText: "",
    splitWords: 0,
    attachmentNames: [],
  };
}

export const WEB_PAGE = /\.(?:[sx]?html?|svg|mht(?:ml)?)$/i;

/** What a mail's bodies are called as inner files. No attachment gets these names. */
export const BODY_NAMES = { text: "body.txt", html: "body.html" } as const;
export const isBodyName = (name: string): boolean => name === BODY_NAMES.text || name === BODY_NAMES.html;

/** A mailbox with one message is read as that message. */
export const isMailType = (tag: string): boolean => tag === "email" || tag === "outlook" || tag === "mbox";

/** The domains and addresses that it came from or answers go to, each with its part in words. */
export function hostsBehind({ sender, repliesGoTo, bouncesGoTo, deliveredBy, forwarded }: Letter): Map<string, string> {
  const parts: [host: string | undefined, part: string][] = [
    [sender?.domain, "sender's domain"],
    ...repliesGoTo.map(({ domain }): [string, string] => [domain, "reply address's domain"]),
    [bouncesGoTo?.domain, "return path's domain"],
    [deliveredBy?.host, "delivering server"],
    [deliveredBy?.address, "delivering server's address"],
    ...(forwarded ? hostsBehind(forwarded) : []),
  ];
  const hosts = new Map<string, string>();
  for (const [host, part] of parts) if (host && !hosts.has(host)) hosts.set(host, part);
  return hosts;
}
