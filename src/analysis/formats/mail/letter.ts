// From a parsed message to what its recipient meets.
import { linksInProse } from "../../links/prose.ts";
import { correspondent, type Letter, letterFrom } from "../../lures/letter.ts";
import type { Link } from "../../readers.ts";
import { parsePage } from "../web/page.ts";
import { readAuthenticity } from "./authentication.ts";
import { readDelivery } from "./delivery.ts";
import { headerValue, mailboxes } from "./headers.ts";
import type { Header, Message } from "./message.ts";
import { readQuoting } from "./quoting.ts";

/** Only chain letters go deeper. */
export const DEEPEST_FORWARD = 20;
const UNSUBSCRIBE = /unsubscribe|abmelden|abbestellen|désinscri|désabonn|de baja|afmelden|uitschrijven/i;
const UNSUBSCRIBE_IN_TEXT = new RegExp(`(?:${UNSUBSCRIBE.source})[^]{0,30}?(https?://\\S+)`, "i");

function audienceOf(headers: Header[]): Letter["audience"] {
  const has = (name: string) => headerValue(headers, name) !== "";
  const precedence = headerValue(headers, "precedence").toLowerCase();
  if (has("list-post") || has("mailing-list") || has("x-beenthere") || (has("list-id") && precedence === "list"))
    return "list";
  return has("list-unsubscribe") || has("list-id") || precedence === "bulk" ? "bulk" : "personal";
}

const hostsIn = (text: string) => [...new Set(text.toLowerCase().match(/(?<=@|\/\/)[a-z\d-]+(?:\.[a-z\d-]+)+/g))];

/** `shownText` is the whole of it, with the earlier mails that it quotes. */
export function readLetter({ headers, from, subject, parts }: Message): {
  letter: Letter;
  shownText: string;
  urls: string[];
} {
  const bodies = parts.flatMap(({ body }) => (body ? [body] : []));
  const pages = bodies.filter(({ format }) => format === "html").map(({ text }) => parsePage(text));
  const texts = bodies.filter(({ format }) => format === "text").map(({ text }) => text);
  // Mail programs show the HTML. The plain text beside it may say something else, for filters.
  const displayed = pages.some((page) => page.text.trim()) ? pages.map((page) => page.text) : texts;
  const shownText = displayed.join("\n");
  const people = (name: string) => mailboxes(headers, name).map(correspondent);
  const sender = from && correspondent(from);
  const [bouncesGoTo] = people("return-path").filter(({ domain }) => domain);
  const delivery = readDelivery(headers);
  const audience = audienceOf(headers);
  const isList = audience === "list" || headerValue(headers, "list-id") !== "";
  const whole: Letter = {
    sender,
    subject,
    text: shownText,
    links: [...pages.flatMap((page) => page.links), ...[subject, ...texts].flatMap((text) => linksInProse(text))],
    recipients: [...people("to"), ...people("cc")].filter(({ domain }) => domain),
    repliesGoTo: people("reply-to").filter(({ domain }) => domain),
    bouncesGoTo,
    deliveredBy: delivery.server,
    authenticity: readAuthenticity(headers, delivery, sender?.domain ?? "", isList),
    serviceHosts: hostsIn(`${bouncesGoTo?.address ?? ""} ${headerValue(headers, "list-unsubscribe")}`),
    quotedHosts: hostsIn(headerValue(headers, "references")),
    audience,
    hiddenText: pages.map((page) => page.hiddenText).join("\n"),
    splitWords: pages.reduce((sum, page) => sum + page.splitWords, 0),
    attachmentNames: parts.flatMap(({ name, body }) => (body ? [] : [name])),
  };
  return { letter: splitQuoted(whole, 0), shownText, urls: pages.flatMap((page) => page.urls) };
}

/** A quoted newsletter has lost the headers that tell what it is, and who counts its clicks. */
function unsubscribeLink(text: string, links: Link[]): string | undefined {
  const labelled = links.find((link) => UNSUBSCRIBE.test(link.text ?? ""));
  return labelled?.url ?? UNSUBSCRIBE_IN_TEXT.exec(text)?.[1];
}

/** Takes earlier mails out of the text. A forwarded one becomes a letter of its own, with the links and attachments. */
function splitQuoted(letter: Letter, depth: number): Letter {
  const { own, forwarded } = readQuoting(letter.text, letter.subject);
  const quotedHosts = [...letter.quotedHosts, ...hostsIn(own === letter.text ? "" : letter.text.replace(/\/\//g, ""))];
  if (!forwarded) return { ...letter, text: own, quotedHosts };
  const wayOut = unsubscribeLink(forwarded.text, letter.links);
  const original: Letter = {
    ...letterFrom(correspondent(forwarded.from), forwarded.subject, forwarded.text, letter.links),
    recipients: letter.sender ? [letter.sender] : [],
    ...(wayOut ? { audience: "bulk", serviceHosts: hostsIn(wayOut) } : { audience: letter.audience }),
    hiddenText: letter.hiddenText,
    splitWords: letter.splitWords,
    attachmentNames: letter.attachmentNames,
  };
  return { ...letter, text: own, forwarded: depth < DEEPEST_FORWARD ? splitQuoted(original, depth + 1) : original };
}
