// MIME: RFC 2045 and RFC 2046. The parts are split here because hash lists need every part's exact bytes, text
// included, and because a mail that was cut short must be told from a whole one.
import { decodeWords } from "postal-mime";
import { LEAD_IN } from "../../identify/mail.ts";
import { Problem } from "../../problems.ts";
import type { Sample } from "../../sample.ts";
import { utf16Order } from "../../text.ts";
import { decodeBase64, decodeQuotedPrintable } from "../common/transfer-encodings.ts";
import { unflow } from "./flowed.ts";
import { headerValue, parameter, senderIn, splitHeaders } from "./headers.ts";
import { bodyPart, type Header, type Message } from "./message.ts";
import { uuencodedFiles } from "./uuencoded-blocks.ts";

const DEEPEST_MULTIPART = 64;
const MOST_PARTS = 100_000;
/** Longer than any "This is a multi-part message" notice. */
const LONGEST_NOTICE = 400;

/** The file as 8-bit text whose lines end in LF or CRLF. */
export function mailBytes(file: Sample): Buffer {
  const bytes = utf16Order(file.bytes) ? Buffer.from(file.text) : file.bytes.subarray(file.has("\xef\xbb\xbf") ? 3 : 0);
  const firstBreak = /\r\r\n|\r?\n|\r/.exec(file.headText)?.[0];
  if (firstBreak !== "\r" && firstBreak !== "\r\r\n") return bytes;
  return Buffer.from(bytes.toString("latin1").replaceAll(firstBreak, "\r\n"), "latin1");
}

export function readMime(file: Sample): Message {
  const bytes = mailBytes(file);
  const { headers, body } = splitHeaders(bytes.subarray(LEAD_IN.exec(bytes.toString("latin1", 0, 300))?.[0].length));
  const subject = decodeWords(headerValue(headers, "subject"));
  const message: Message = { headers, subject, from: senderIn(headers), parts: [], failures: [] };
  try {
    addEntity(message, { headers, body, isOpenEnded: false }, 0);
  } catch (error) {
    message.failures.push({ name: "", error });
  }
  return message;
}

interface Entity {
  headers: Header[];
  body: Buffer;
  /** The file ended before this part's closing boundary. */
  isOpenEnded: boolean;
}

function addEntity(message: Message, entity: Entity, depth: number): void {
  if (depth > DEEPEST_MULTIPART || message.parts.length > MOST_PARTS)
    throw new Problem("limit", "The mail has too many parts, or parts nested too deeply.");
  const contentType = headerValue(entity.headers, "content-type");
  const sections = /^multipart\//i.test(contentType) ? splitMultipart(entity, contentType) : undefined;
  if (!sections) {
    addLeaf(message, entity, contentType);
    return;
  }
  for (const [index, bytes] of sections.parts.entries()) {
    const isOpenEnded =
      !sections.isClosed && index === sections.parts.length - 1 && (depth === 0 || entity.isOpenEnded);
    addEntity(message, { ...splitHeaders(bytes), isOpenEnded }, depth + 1);
  }
  for (const bytes of sections.outside) {
    if (bytes.length > LONGEST_NOTICE) message.parts.push({ name: "text outside the parts", bytes });
  }
}

function splitMultipart(
  { body }: Entity,
  contentType: string,
): { parts: Buffer[]; outside: Buffer[]; isClosed: boolean } | undefined {
  const declared = `--${parameter(contentType, "boundary")}`;
  // Mail programs fall back on the first line that looks like a boundary, so an attachment behind one still opens.
  const guessed = () => /^(--\S{1,200})[ \t]*\r?\ncontent-/im.exec(body.toString("latin1"))?.[1];
  const delimiter = declared.length > 2 && body.includes(declared) ? declared : guessed();
  if (!delimiter) return undefined;
  const width = Buffer.byteLength(delimiter);
  const parts: Buffer[] = [];
  const outside: Buffer[] = [];
  let start = 0;
  let isInside = false;
  for (let at = body.indexOf(delimiter); at >= 0; at = body.indexOf(delimiter, at + width)) {
    if (at > 0 && body[at - 1] !== 0x0a) continue;
    const lineEnd = body.indexOf(0x0a, at) + 1 || body.length;
    const rest = /^(--)?[ \t]*(?:\r?\n|\r?$)/.exec(body.toString("latin1", at + width, lineEnd));
    if (!rest) continue;
    // The line break before a boundary belongs to it. In a file with bare LFs, a CR before that is content.
    const isCrlf = body[at - 2] === 0x0d && body[start - 2] === 0x0d;
    (isInside ? parts : outside).push(body.subarray(start, Math.max(start, at - (isCrlf ? 2 : 1))));
    start = at + width + rest[0].length;
    isInside = !rest[1];
  }
  if (start === 0) return undefined;
  (isInside ? parts : outside).push(body.subarray(start));
  return { parts, outside, isClosed: !isInside };
}

function addLeaf(message: Message, { headers, body, isOpenEnded }: Entity, contentType: string): void {
  const encoding = headerValue(headers, "content-transfer-encoding").toLowerCase();
  const disposition = headerValue(headers, "content-disposition");
  const named = parameter(disposition, "filename") || parameter(contentType, "name");
  const name = named || (/^message\//i.test(contentType) ? "message.eml" : `part ${message.parts.length + 1}`);
  const { bytes, isWhole } = decodeBody(body, encoding, isOpenEnded);
  if (!isWhole) message.failures.push({ name: "", error: new Error("the mail ends in the middle of a part") });
  if (bytes.length === 0) return;
  const isText = /^(?:$|text\/(?:plain|html)|text\s*(?:;|$)|multipart\/)/i.test(contentType);
  if (isText && !named && !/^attachment/i.test(disposition)) {
    const format = /^text\/html/i.test(contentType) ? "html" : "text";
    const part = bodyPart(format, bytes, parameter(contentType, "charset"));
    if (part.body?.format === "text" && /^flowed$/i.test(parameter(contentType, "format"))) {
      part.body.text = unflow(part.body.text, /^yes$/i.test(parameter(contentType, "delsp")));
    }
    message.parts.push(part);
  } else {
    const contentId = headerValue(headers, "content-id").replace(/^<|>$/g, "") || undefined;
    message.parts.push({ name, bytes, contentId });
  }
}

/** Many mailers forget the closing boundary, so without one a part counts as cut only if its own data shows it. */
function decodeBody(body: Buffer, encoding: string, isOpenEnded: boolean): { bytes: Buffer; isWhole: boolean } {
  if (encoding.includes("base64")) {
    const text = body.toString("latin1");
    const endsCleanly = /=\s*$|\n\r?\n$/.test(text.slice(-80));
    return { bytes: decodeBase64(text), isWhole: endsCleanly || !(isOpenEnded || endsMidUnit(text)) };
  }
  if (/^(?:x-)?uu/.test(encoding)) {
    const [first, second] = uuencodedFiles(body.toString("latin1"));
    if (first && !second) return first;
  }
  const bytes = /quoted.?printable/.test(encoding) ? decodeQuotedPrintable(body.toString("latin1")) : body;
  return { bytes, isWhole: !isOpenEnded || body.at(-1) === 0x0a };
}

/** One character alone holds no byte, so no encoder ends on it. */
function endsMidUnit(text: string): boolean {
  const lastLine = text.slice(text.lastIndexOf("\n") + 1);
  return lastLine.length % 4 === 1 && !/[^A-Za-z0-9+/]/.test(lastLine);
}
