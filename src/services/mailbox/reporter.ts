// Who sent a message to the mailbox, and whether to answer them, from its header alone. Automatic mail: RFC 3834.
import { decodeWords } from "postal-mime";
import { readAuthenticity } from "../../analysis/formats/mail/authentication.ts";
import { readDelivery } from "../../analysis/formats/mail/delivery.ts";
import { headerValue, mailboxes, splitHeaders } from "../../analysis/formats/mail/headers.ts";
import type { Header } from "../../analysis/formats/mail/message.ts";
import { correspondent } from "../../analysis/lures/letter.ts";
import { shorten } from "../../format.ts";
import type { Reporter } from "../../store/records/desk.ts";
import { readEmail } from "../accounts/credentials.ts";
import type { Context } from "../context.ts";
import { isOrgDomain } from "../desk/organisation.ts";
import { Refusal } from "../refusal.ts";

/** It is in the References of each answer, and so of every reply to one, from any Lazaret. */
export const ANSWER_MARK = "<answer@lazaret.invalid>";
export const ANSWER_HEADER = "x-lazaret-answer";

const ROBOTS =
  /^(?:mailer-daemon|postmaster|(?:do-?not|no)[-_.]?reply|bounces?|owner-.*|.*-(?:request|bounces?))(?:\+.*)?@/;
const ROBOTS_HEADERS = [
  "x-autoreply",
  "x-autorespond",
  "x-failed-recipients",
  "list-id",
  "list-unsubscribe",
  ANSWER_HEADER,
];
const MAIL_HEADERS = ["from", "to", "subject", "date", "received", "message-id", "return-path"];

export interface Envelope {
  reporter: Reporter;
  /** The address is the organisation's, and the mail server vouches for it. */
  isProven: boolean;
  /** Why it is no report at all. */
  objection?: string;
}

function isAutomatic(headers: Header[], address: string): boolean {
  const value = (name: string) => headerValue(headers, name).toLowerCase();
  return (
    headers.some(({ name, value }) => name === "auto-submitted" && !/^no\b/i.test(value)) ||
    headers.some(({ name }) => ROBOTS_HEADERS.includes(name)) ||
    /^<\s*>$/.test(value("return-path")) ||
    /^(?:bulk|list|junk|auto_reply)\b/.test(value("precedence")) ||
    /\b(?:all|autoreply)\b/.test(value("x-auto-response-suppress")) ||
    /^multipart\/report\b/.test(value("content-type")) ||
    ROBOTS.test(address)
  );
}

function isAuthenticated({ settings }: Context, headers: Header[], domain: string): boolean {
  const { outcome } = readAuthenticity(headers, readDelivery(headers), domain, false);
  if (outcome === "passed" || outcome === "failed") return outcome === "passed";
  // Exchange removes this field from mail that comes from outside. Other servers pass a forged one on.
  const isInternal = /^internal$/i.test(headerValue(headers, "x-ms-exchange-organization-authas"));
  return settings.imapSenderProof === "delivery" || (settings.imapSenderProof === "exchange" && isInternal);
}

/** Empty unless there is exactly one, since checks and readers may not agree which of several counts. */
function senderOf(headers: Header[]): string {
  const [only, ...others] = mailboxes(headers, "from").filter(({ address }) => address);
  if (!only || others.length > 0 || headers.filter(({ name }) => name === "from").length > 1) return "";
  try {
    return readEmail(only.address);
  } catch (error) {
    if (error instanceof Refusal) return "";
    throw error;
  }
}

export function readEnvelope(context: Context, start: Buffer): Envelope {
  const { headers } = splitHeaders(start);
  const { imap, mailFrom } = context.settings;
  const address = senderOf(headers);
  const { domain } = correspondent({ name: "", address });
  const isOurs = [imap?.user, mailFrom?.address].some((ours) => ours?.toLowerCase() === address);
  const isRobot = isOurs || isAutomatic(headers, address);
  const isReply = ["references", "in-reply-to"].some((name) => headerValue(headers, name).includes(ANSWER_MARK));
  const isProven = isOrgDomain(context, domain) && isAuthenticated(context, headers, domain);

  function silence(): string | null {
    if (isRobot) return "it is automatic mail";
    if (!isOrgDomain(context, domain)) return "the sender is not in the organisation's domains";
    if (!isProven) return "nothing proves the sender's address";
    // A verdict on "thanks" or "I clicked it" would read as one on the reported mail.
    return isReply ? "it is a reply to an answer" : null;
  }

  function objection(): string | undefined {
    if (!headers.some(({ name }) => MAIL_HEADERS.includes(name))) return "It has no mail header, so it cannot be read.";
    return isRobot && isReply ? "It is an automatic answer, or an automatic reply to one." : undefined;
  }

  const subject = shorten(decodeWords(headerValue(headers, "subject").slice(0, 2000)).replace(/\p{Cc}/gu, " "), 200);
  const messageId = /<[!-;=?-~]{1,400}>/.exec(headerValue(headers, "message-id"))?.[0] ?? "";
  const reporter = { address, subject, messageId, silence: silence(), told: null, answers: 0 };
  return { reporter, isProven, objection: objection() };
}
