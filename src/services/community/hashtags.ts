// How tags are spelled, and which #words of a comment are meant as tags.
import { foldText } from "../search/terms.ts";

export const MAX_TAG_LENGTH = 64;
export const TAG_WORD = String.raw`[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_.:-]*[\p{L}\p{M}\p{N}_])?`;

const QUOTED_CODE = "```[^]*?```|`[^`\n]*`";
/** Only at the start of a word, so that a link's #fragment is none. */
const HASHTAG = String.raw`(?<=^|[\s(\[,;"“，、。])#(${TAG_WORD})`;
const CODE_OR_HASHTAG = new RegExp(`${QUOTED_CODE}|${HASHTAG}`, "gu");

/** Each is tried on the text from the # onward. */
const OTHER_MEANINGS = [
  // Directives of C, VBA and PowerShell.
  /^#(?:include|define|undef|if|ifn?def|elif|else|elseif|end|endif|pragma|const|requires|endregion)(?![\p{L}\p{N}_-])/iu,
  /^#import\s*[<"]/,
  // Colours.
  /^#(?=[a-f]*\d)[\da-f]{6}(?![\p{L}\p{N}_-])/iu,
  // A spreadsheet's errors.
  /^#(?:N\/A|DIV\/0|NAME\?|(?:REF|VALUE|NUM|NULL)!)/,
];

/** What a tag is compared and sought by. */
export const foldTag = (typed: string): string => foldText(typed).trim().replace(/^#/, "");

/** What a tag is shown as: in lower case, but with its own letters and accents. */
export const spellTag = (typed: string): string =>
  typed
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .toLowerCase()
    .trim()
    .replace(/^#/, "");

/** The first spelling of each tag. */
export function distinctTags(names: readonly string[]): string[] {
  const byKey = new Map<string, string>();
  for (const name of names) if (!byKey.has(foldTag(name))) byKey.set(foldTag(name), name);
  return [...byKey.values()];
}

/** A word without a letter is a number, such as a ticket's. */
function isMeantAsTag(word: string, onward: string): boolean {
  const fits = /\p{L}/u.test(word) && foldTag(word).length <= MAX_TAG_LENGTH;
  return fits && !OTHER_MEANINGS.some((pattern) => pattern.test(onward));
}

/** A comment's text in pieces; those that are meant as tags have their tag. */
export function splitAtHashtags(text: string): { text: string; tag?: string }[] {
  const pieces: { text: string; tag?: string }[] = [];
  let start = 0;
  for (const { 0: whole, 1: word, index } of text.matchAll(CODE_OR_HASHTAG)) {
    if (!word || !isMeantAsTag(word, text.slice(index))) continue;
    pieces.push({ text: text.slice(start, index) }, { text: whole, tag: spellTag(word) });
    start = index + whole.length;
  }
  return [...pieces, { text: text.slice(start) }];
}

export const hashtagsIn = (text: string): string[] =>
  distinctTags(splitAtHashtags(text).flatMap(({ tag }) => tag ?? []));
