import type { Sample } from "../sample.ts";
import { utf16Order } from "../text.ts";

const KNOWN_FIELD =
  /^(from|to|cc|subject|date|received|return-path|delivered-to|message-id|reply-to|mime-version|content-type|content-transfer-encoding|content-disposition|dkim-signature|arc-seal|authentication-results|x-[\w-]{1,60})[ \t]*:/gim;
/** Before the first field: blank lines, Apple Mail's byte count, or a mailbox's separator. */
export const LEAD_IN = /^\s{0,64}(?:\d{1,12} {0,12}\r?\n|>?From [^\r\n]{0,200}[\r\n]{1,2})?/;

const FIRST_FIELD = /^[\w-]+[ \t]*:/;
const BLANK_LINE = /\n\r?\n|\r\r(?!\n)/;
/** Fields and their continuations, as opposed to a log or a table that happens to begin like one. */
const OTHER_LINE = /[\r\n](?![\r\n \t]|[\w.$*-]+[ \t]*:|.*$)/;

/** The header fields that a text begins with, however long they are. */
export function headerBlock(file: Sample): string {
  const head = file.headText.replace(LEAD_IN, "");
  if (!FIRST_FIELD.test(head)) return "";
  const goesOn = !BLANK_LINE.test(head) && !OTHER_LINE.test(head);
  return (goesOn ? file.text.replace(LEAD_IN, "") : head).split(BLANK_LINE, 1)[0] ?? "";
}

export function isMime(file: Sample): boolean {
  if (file.once(isMailbox)) return false;
  const block = file.once(headerBlock);
  if (block === "") return false;
  const names = new Set(Array.from(block.matchAll(KNOWN_FIELD), (match) => match[1]?.toLowerCase()));
  return names.size >= 2 || /^content-type[ \t]*:\s*(?:multipart|message)\//im.test(block);
}

/** With only one message, it is read as that message. */
export function isMailbox(file: Sample): boolean {
  if (!/^\s{0,64}From [^\r\n]{0,200}[\r\n]{1,3}>?[\w-]{1,100}[ \t]*:/.test(file.headText)) return false;
  const hasLater = (separator: string) =>
    file.bytes.includes(separator, 8) || (utf16Order(file.bytes) !== undefined && file.text.includes(separator, 8));
  return hasLater("\nFrom ") || hasLater("\rFrom ") || hasLater("\n>From ");
}

export const isTnef = (file: Sample): boolean => file.has("\x78\x9f\x3e\x22");

/** Mail in text form, whose raw bytes are only the transport of its parts. */
export const isTextMail = (file: Sample): boolean => file.once(isMime) || file.once(isMailbox);
