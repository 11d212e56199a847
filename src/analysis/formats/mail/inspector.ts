import { shorten } from "../../../format.ts";
import { type Correspondent, display, type Letter, type MailFacts, type MailLink } from "../../lures/letter.ts";
import { Problem } from "../../problems.ts";
import type { Inspection, Inspector, Link } from "../../readers.ts";
import { trailOf } from "../../url/trail.ts";
import { messageReaders } from "./formats.ts";
import { headerValue, mailboxes } from "./headers.ts";
import { DEEPEST_FORWARD, readLetter } from "./letter.ts";
import type { Message } from "./message.ts";

/** Of each kind, in the facts. The checks see all of them. */
const MOST_LISTED = 20;
const MOST_LINKS = 50;

const brief = ({ name, address, domain }: Correspondent): Correspondent => ({
  name: shorten(name, 200),
  address: shorten(address, 320),
  domain: shorten(domain, 253),
});

const innermost = (letter: Letter): Letter => (letter.forwarded ? innermost(letter.forwarded) : letter);

const forwardsIn = (letter: Letter): number => (letter.forwarded ? 1 + forwardsIn(letter.forwarded) : 0);

function listedLinks(links: Link[]): MailLink[] {
  const listed = new Map<string, MailLink>();
  for (const { url, role, text } of links) {
    if (listed.size === MOST_LINKS) break;
    const trail = role === "follow" ? trailOf(url) : [];
    const reached = trail.find(({ service }) => !service);
    if (!reached) continue;
    const { origin, pathname, search, hash } = reached.url;
    // A user name before the host is left out, since it is there to pass for the host.
    const target = shorten(origin + pathname + search + hash, 500);
    const shown = shorten(text?.replace(/\s+/g, " ").trim() ?? "", 120);
    if (!listed.get(target)?.text)
      listed.set(target, { text: shown || undefined, target, wrappedBy: trail[0]?.service });
  }
  return [...listed.values()];
}

function factsOf({ headers, from }: Message, letter: Letter): MailFacts {
  const field = (name: string) => shorten(headerValue(headers, name), 500) || undefined;
  const person = (mailbox: Pick<Correspondent, "name" | "address">) => shorten(display(mailbox), 200);
  const people = (name: string) => mailboxes(headers, name).slice(0, MOST_LISTED).map(person).join(", ") || undefined;
  const original = letter.forwarded && innermost(letter);
  return {
    subject: shorten(letter.subject, 500) || undefined,
    from: letter.sender && person(from ?? letter.sender),
    to: people("to"),
    cc: people("cc"),
    replyTo: people("reply-to"),
    returnPath: field("return-path"),
    date: field("date"),
    messageId: field("message-id"),
    mailer: field("x-mailer") ?? field("user-agent"),
    authentication: field("authentication-results"),
    sender: letter.sender && brief(letter.sender),
    recipients: letter.recipients.slice(0, MOST_LISTED).map((recipient) => brief(recipient).address),
    repliesGoTo: letter.repliesGoTo.slice(0, MOST_LISTED).map(brief),
    bouncesGoTo: letter.bouncesGoTo && brief(letter.bouncesGoTo),
    deliveredBy: letter.deliveredBy,
    authenticity: letter.authenticity,
    forwarded: original?.sender && { sender: brief(original.sender), subject: shorten(original.subject, 500) },
    links: listedLinks(letter.links),
    received: headers
      .filter(({ name }) => name === "received")
      .slice(0, MOST_LISTED)
      .map(({ value }) => shorten(value, 300)),
  };
}

function inspectMessage(message: Message): Inspection {
  const { letter, shownText, urls } = readLetter(message);
  const gaps =
    forwardsIn(letter) > DEEPEST_FORWARD
      ? [
          new Problem(
            "limit",
            `It was forwarded more than ${DEEPEST_FORWARD} times, and earlier senders were not weighed.`,
          ),
        ]
      : [];
  return { facts: { mail: factsOf(message, letter) }, letter, links: letter.links, urls, shownText, gaps };
}

export const mailInspectors: Inspector[] = messageReaders.map(({ accepts, read }) => ({
  name: "mail",
  accepts: (file) => file.once(accepts),
  inspect: (file) => inspectMessage(file.once(read)),
}));
