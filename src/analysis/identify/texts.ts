import { HEAD_BYTES, type Sample } from "../sample.ts";
import { languageTag } from "./languages.ts";
import { headerBlock } from "./mail.ts";

const MAX_PARSED_JSON = 256 * 1024;
const MAIL_HEADERS =
  /^(?:from|to|cc|subject|date|received|message-id|mime-version|return-path|reply-to|delivered-to|content-type)(?=[ \t]*:)/gim;
const HTML_ELEMENT =
  /<(?:!doctype\s+html|html|head|body|script|iframe|meta|form|div|table|title|style|h[1-6]|hta:application|(?:a|img|p|br|span))[\s>/]/i;

/** Line ends, tabs and terminal escapes do not count. */
const isControl = (code: number) => code < 8 || (code > 13 && code < 26) || (code > 27 && code < 32);

/** Text has hardly any control characters. */
export function isText(head: string): boolean {
  let controls = 0;
  for (let at = 0; at < head.length; at++) if (isControl(head.charCodeAt(at))) controls++;
  return controls <= head.length / 100;
}

/** The same test for a whole file. Binary data fails it early. */
export function isMostlyText(bytes: Buffer): boolean {
  let allowed = bytes.length / 100;
  for (let at = 0; at < bytes.length && allowed >= 0; at++) if (isControl(bytes[at] as number)) allowed--;
  return allowed >= 0;
}

export function textTag(file: Sample): string {
  // Blanks may fill the head.
  const head = /^\s{1024}/.test(file.headText) ? file.text.trimStart().slice(0, HEAD_BYTES) : file.headText.trimStart();
  if (/^From \S/.test(head) && hasMailHeaders(head.slice(head.indexOf("\n") + 1))) return "mbox";
  if (hasMailHeaders(head) || hasMailHeaders(file.once(headerBlock))) return "email";
  if (head.startsWith("{\\rt")) return "rtf";
  if (/^<\?php\b/i.test(head)) return "php";
  return (head.startsWith("<") && markupTag(head)) || (isJson(file, head) && "json") || languageTag(head) || "text";
}

function hasMailHeaders(text: string): boolean {
  if (!/^[\w-]+[ \t]*:/.test(text)) return false;
  const [headers = ""] = text.split(/\r?\n\r?\n|\r\r/, 1);
  const names = new Set(headers.match(MAIL_HEADERS)?.map((name) => name.toLowerCase()));
  return names.size >= 2;
}

function markupTag(head: string): string | undefined {
  const root = /<([a-z_][\w.:-]*)[\s>/]/i.exec(head.replace(/<!--[\s\S]*?(?:-->|$)/g, ""))?.[1]?.toLowerCase();
  if (root === "svg" || root?.endsWith(":svg")) return "svg";
  if (root === "html" || /^<!doctype\s+html/i.test(head)) return "html";
  if (head.startsWith("<?xml")) return "xml";
  // PowerShell's block comments open with `<#`.
  if (head.startsWith("<#")) return undefined;
  return HTML_ELEMENT.test(head) ? "html" : root && /<\/|\/>/.test(head) ? "xml" : undefined;
}

function isJson(file: Sample, head: string): boolean {
  if (!/^[{[]/.test(head)) return false;
  if (file.bytes.length > MAX_PARSED_JSON) return /^[[\s]*(?:\{\s*"[^"\n]*"\s*:|(?:"[^"\n]*"|-?[\d.]+)\s*,)/.test(head);
  try {
    JSON.parse(file.text);
    return true;
  } catch {
    return false;
  }
}
