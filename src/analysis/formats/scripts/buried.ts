// A file's type is told from its head, which filler can take up. This looks for a script in the rest.
import { languageTag, quotesCode } from "../../identify/languages.ts";
import { HEAD_BYTES } from "../../sample.ts";

/** A script needs one of these to earn a finding, unless it is disguised, which `@echo off` or `chr(` gives away. */
const TELLING_WORD =
  /\b(?:iex|invoke-[ewr]|powershell|pwsh|mshta|regsvr32|rundll32|certutil|bitsadmin|wmic|curl |wget |base64 -|chrw?\()|\.Download[SDF]|@echo o|\[char\]/gi;

/** The languages of the passages that lie past the head and mention a way to fetch or run code. */
export function buriedLanguages(text: string): Set<string> {
  const languages = new Set<string>();
  const search = new RegExp(TELLING_WORD);
  search.lastIndex = HEAD_BYTES / 2;
  for (let match = text.length > HEAD_BYTES && search.exec(text); match; match = search.exec(text)) {
    const tag = languageTag(text.slice(match.index - HEAD_BYTES / 4, match.index + HEAD_BYTES * 0.75));
    if (tag) languages.add(tag);
    search.lastIndex += HEAD_BYTES / 2;
  }
  return languages.size > 0 && quotesCode(text) ? new Set() : languages;
}
