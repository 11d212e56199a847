// The message properties that Outlook's formats share: [MS-OXPROPS].
import { mailboxes, splitHeaders } from "./headers.ts";
import { bodyPart, decodeCharset, type Message } from "./message.ts";
import { richTextParts } from "./rtf-body.ts";

export const PROPERTY = {
  subject: 0x0037,
  replyNames: 0x0050,
  headers: 0x007d,
  senderName: 0x0c1a,
  senderAddress: 0x0c1f,
  displayTo: 0x0e04,
  body: 0x1000,
  richText: 0x1009,
  html: 0x1013,
  displayName: 0x3001,
  attachmentData: 0x3701,
  shortFileName: 0x3704,
  longFileName: 0x3707,
  contentId: 0x3712,
  internetCodePage: 0x3fde,
  codePage: 0x3ffd,
  senderSmtpAddress: 0x5d01,
} as const;

export const UNICODE_STRING = 0x001f;

export type Properties = Map<number, { type: number; bytes: Buffer }>;

function charsetOf(properties: Properties, ...ids: number[]): string | undefined {
  const bytes = ids.map((id) => properties.get(id)?.bytes).find((value) => value && value.length >= 4);
  const page = bytes?.readUInt32LE(0);
  if (page === undefined) return undefined;
  return { 65001: "utf-8", 50220: "iso-2022-jp", 20127: "us-ascii" }[page] ?? `cp${page}`;
}

/** `message` gives the code page of strings that are not Unicode. */
function textOf(properties: Properties, id: number, message = properties): string {
  const value = properties.get(id);
  if (!value) return "";
  // Japanese mail travels as ISO-2022-JP but is stored as Shift JIS.
  const charset = charsetOf(message, PROPERTY.codePage, PROPERTY.internetCodePage)?.replace("iso-2022-jp", "cp932");
  const text = value.type === UNICODE_STRING ? value.bytes.toString("utf16le") : decodeCharset(value.bytes, charset);
  return text.replaceAll("\0", "");
}

export const contentIdOf = (attachment: Properties): string | undefined =>
  textOf(attachment, PROPERTY.contentId) || undefined;

export function attachmentName(attachment: Properties, message: Properties): string {
  const names = [PROPERTY.longFileName, PROPERTY.shortFileName, PROPERTY.displayName];
  return names.map((id) => textOf(attachment, id, message)).find(Boolean) ?? "attachment";
}

/** The headers and bodies. Each format adds the attachments in its own way. */
export function messageFrom(properties: Properties): Message {
  const text = (id: number) => textOf(properties, id);
  const { headers } = splitHeaders(Buffer.from(text(PROPERTY.headers).replace(/^Microsoft Mail Internet.*\r?\n/, "")));
  // A mail that never travelled has no header block. Real fields come first, so they win.
  headers.push({ name: "to", value: text(PROPERTY.displayTo) }, { name: "reply-to", value: text(PROPERTY.replyNames) });
  const address = text(PROPERTY.senderSmtpAddress) || text(PROPERTY.senderAddress);
  const from = mailboxes(headers, "from")[0] ?? (address ? { name: text(PROPERTY.senderName), address } : undefined);
  const message: Message = { headers, subject: text(PROPERTY.subject), from, parts: [], failures: [] };
  const plain = text(PROPERTY.body);
  if (plain) message.parts.push(bodyPart("text", Buffer.from(plain)));
  const html = properties.get(PROPERTY.html);
  if (html?.type === UNICODE_STRING) message.parts.push(bodyPart("html", Buffer.from(text(PROPERTY.html))));
  else if (html) message.parts.push(bodyPart("html", html.bytes, charsetOf(properties, PROPERTY.internetCodePage)));
  const richText = properties.get(PROPERTY.richText)?.bytes;
  try {
    if (richText?.length) message.parts.push(...richTextParts(richText, message.parts));
  } catch (error) {
    message.failures.push({ name: "body.rtf", error });
  }
  return message;
}
