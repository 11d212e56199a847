import type { Sample } from "../sample.ts";

const PAGE_TAG =
  /<(?:!doctype html|html|head|body|svg|script|form|iframe|meta|hta:application|job|scriptlet|div|p|a|table)[\s>]/i;

/** Worth searching all of a long document for. */
const ACTIVE_TAG = /<(?:html|svg|script|form|iframe|hta:application)[\s>]/i;

/** Markup from its start: source code that merely mentions a tag is not a page. */
export function isPage(file: Sample): boolean {
  if (file.type.tag === "html" || file.type.tag === "svg") return true;
  const head = file.headText.trimStart();
  if (head === "") return /^\s*</.test(file.text);
  if (!head.startsWith("<")) return false;
  return PAGE_TAG.test(head) || (head.startsWith("<!--") ? PAGE_TAG : ACTIVE_TAG).test(file.text);
}
