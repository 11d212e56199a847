import iconv from "iconv-lite";
import { BODY_NAMES } from "../../lures/letter.ts";
import { decodeText } from "../../text.ts";

export interface Header {
  /** Lower case. */
  name: string;
  value: string;
}

export interface Mailbox {
  name: string;
  address: string;
}

export interface Part {
  name: string;
  bytes: Buffer;
  /** By which an HTML body refers to it, after `cid:`. */
  contentId?: string;
  /** Set for what the reader of the mail sees, as opposed to an attachment. */
  body?: { format: "text" | "html"; text: string };
}

/** A mail, whichever way it was saved, so that every format gets the same checks. */
export interface Message {
  headers: Header[];
  subject: string;
  from?: Mailbox;
  parts: Part[];
  /** What could not be read. An empty name means the mail itself. */
  failures: { name: string; error: unknown }[];
}

export function decodeCharset(bytes: Buffer, charset = ""): string {
  if (/^(?:us-ascii|utf-?8|utf-?16|)$/i.test(charset)) return decodeText(bytes);
  if (iconv.encodingExists(charset)) return iconv.decode(bytes, charset);
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return decodeText(bytes);
  }
}

export function bodyPart(format: "text" | "html", bytes: Buffer, charset?: string): Part {
  return {
    name: BODY_NAMES[format],
    bytes,
    body: { format, text: decodeCharset(bytes, charset) },
  };
}
