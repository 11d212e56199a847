import { isTextMail } from "../../identify/mail.ts";
import type { Sample } from "../../sample.ts";

/** Text in which to look for encoded files. Mail, RTF and PDF have readers that decode their parts first. */
export function isSearchableText(file: Sample): boolean {
  if (isTextMail(file) || file.has("{\\rt") || file.has("%PDF-")) return false;
  if (file.type.group === "script" || file.type.group === "text") return true;
  // Interpreters and browsers pass over a few stray control characters.
  const head = file.headText.slice(0, 2048);
  return head.replace(/[\P{Cc}\s]+/gu, "").length * 50 < head.length;
}
