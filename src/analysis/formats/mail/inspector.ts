import { getDomain, parse } from "tldts";
import { shorten } from "../../../format.ts";
import { linksIn } from "../../links/indicators.ts";
import type { Inspection, Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import { type Page, parsePage } from "../web/page.ts";
import { messageReaders } from "./formats.ts";
import { headerValue, mailboxes } from "./headers.ts";
import type { Mailbox, Message } from "./message.ts";

const domainOf = (address = "") => (address.includes("@") ? getDomain(address.split("@").at(-1) ?? "") : null);
const display = ({ name, address }: Mailbox) =>
  shorten(name && address ? `${name} <${address}>` : name || address, 200);
const addressIn = (text: string) => /[\w.+-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,9}/.exec(text.slice(0, 500))?.[0];

/** Mailing lists and ticket systems do each of these too, so alone each is a note. */
function senderSigns({ from, headers }: Message): Sign[] {
  const sender = domainOf(from?.address);
  if (!from || !sender) return [];
  const signs: Sign[] = [];
  const differs = (address?: string) => (domainOf(address) ?? sender) !== sender;
  const replyTo = mailboxes(headers, "reply-to").find(({ address }) => differs(address));
  const failure = /\bdmarc=fail\b/i.exec(headerValue(headers, "authentication-results"))?.[0];
  if (differs(addressIn(from.name))) {
    const isRelayed = / via /.test(from.name) || headerValue(headers, "list-id") !== "";
    signs.push({
      name: "Mail.MisleadingSenderName",
      level: (replyTo || failure) && !isRelayed ? 50 : 35,
      technique: "T1656",
      reason: "The sender's name shows one address, but the mail comes from another.",
      evidence: display(from),
    });
  }
  if (replyTo) {
    const reason = "Replies go to a different domain from the sender's.";
    const evidence = `From ${display(from)}, replies to ${display(replyTo)}`;
    signs.push({ name: "Mail.ReplyGoesElsewhere", level: 15, reason, evidence });
  }
  if (failure) {
    const reason = "The receiving server could not confirm that the mail comes from the sender's domain.";
    signs.push({ name: "Mail.FailedAuthentication", level: 30, technique: "T1672", reason, evidence: failure });
  }
  return signs;
}

/** A note only: newsletters count clicks in just this way. */
function linkSigns(pages: Page[]): Sign[] {
  for (const { href, text } of pages.flatMap((page) => page.anchors)) {
    const shown = /^(?:https?:\/\/)?((?:[\w-]{1,63}\.){1,9}[a-z]{2,24})(?:[/?#]\S*)?$/i.exec(text.trim())?.[1];
    if (!shown || !/^https?:/i.test(href)) continue;
    const [named, target] = [parse(shown), parse(href)];
    if (!(named.isIcann || named.publicSuffix === "example") || named.domain === target.domain) continue;
    const reason = "A link shows one site but leads to another, as click counters and phishing both do.";
    const evidence = `Shows ${named.hostname}, leads to ${target.hostname}`;
    return [{ name: "Mail.LinkShowsAnotherSite", level: 20, technique: "T1566.002", reason, evidence }];
  }
  return [];
}

function inspectMessage(message: Message): Inspection {
  const { headers, from, subject, parts } = message;
  const bodies = parts.flatMap(({ body }) => (body ? [body] : []));
  const pages = bodies.filter(({ format }) => format === "html").map(({ text }) => parsePage(text));
  const texts = [...bodies.filter(({ format }) => format === "text"), ...pages].map(({ text }) => text);
  const field = (name: string) => shorten(headerValue(headers, name), 500) || undefined;
  const people = (name: string) => mailboxes(headers, name).slice(0, 20).map(display).join(", ") || undefined;
  const facts = {
    subject: shorten(subject, 500) || undefined,
    from: from && display(from),
    to: people("to"),
    cc: people("cc"),
    replyTo: people("reply-to"),
    returnPath: field("return-path"),
    date: field("date"),
    messageId: field("message-id"),
    mailer: field("x-mailer") ?? field("user-agent"),
    authentication: field("authentication-results"),
    received: headers
      .filter(({ name }) => name === "received")
      .slice(0, 20)
      .map(({ value }) => shorten(value, 300)),
  };
  return {
    facts: { mail: facts },
    findings: [...senderSigns(message), ...linkSigns(pages)],
    urls: [...pages.flatMap((page) => page.urls), ...[subject, ...texts].flatMap(linksIn)],
  };
}

export const mailInspectors: Inspector[] = messageReaders.map(({ accepts, read }) => ({
  name: "mail",
  accepts: (file) => file.once(accepts),
  inspect: (file) => inspectMessage(file.once(read)),
}));
