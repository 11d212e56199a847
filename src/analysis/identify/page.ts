import type { Sample } from "../sample.ts";

const PAGE_TAG =
  /<(?:!doctype html|html|head|body|svg|script|form|iframe|meta|hta:application|job|scriptlet|div|p|a|table)[\s>]/i;

/** Markup from its start: source code that merely mentions a tag is not a page. */
export function isPage(file: Sample): boolean {
  if (file.type.tag === "html" || file.type.tag === "svg") return true;
  const head = file.headText.trimStart();
  if (head === "") return /^\s*</.test(file.text);
  return head.startsWith("<") && (PAGE_TAG.test(head) || (head.startsWith("<!--") && PAGE_TAG.test(file.text)));
}
