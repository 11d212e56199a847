// Text reduced to what a reader takes from it, so that accents, letter case and disguises make no difference.

const INVISIBLE = /[\p{Cf}\p{M}\u115f\u1160\u3164\uffa0]/gu;
/** Each Latin letter, then the letters of other alphabets that pass for it. */
const LOOK_ALIKES = `aаАαΑɑᴀ bВΒЬʙ cсСϲϹᴄ dԁᴅ eеЕΕεᴇ gɡԍɢ hһНΗհʜ iіІιΙıɩӀɪ jјЈ kкКκΚᴋ lӏʟł mМΜᴍ nΝոηɴ oоОοΟօᴏø pрРρΡᴘ qԛ rʀ
  sѕЅꜱ tТΤτᴛ uυսᴜ vνѵᴠ wԝԜᴡ xхХχΧ yуУүΥγʏ zΖᴢ`;
const LATIN = new Map(
  LOOK_ALIKES.split(/\s+/).flatMap(([latin = "", ...others]) => others.map((other) => [other, latin])),
);
const ADDRESSES = /(?:https?:\/\/|www\.)\S+|(?<![\w.+-])[\w.+-]{1,64}@[\w.-]+/gi;
const QUOTATION = /["“„«][^"“”„«»\n]{12,160}["”“»]/g;
/** A line this long was most likely broken by the mail program, in the middle of a sentence. */
const WRAPPED_LINE = /(?<=[^\n]{56})\n(?!\n)/g;

/** Words in lower case, without accents, one space apart. */
export function plainWords(text: string): string {
  return text
    .normalize("NFKD")
    .replace(INVISIBLE, "")
    .replace(/[^\0-\x7f]/g, (letter) => LATIN.get(letter) ?? letter)
    .toLowerCase()
    .replaceAll("ß", "ss")
    .replace(/(?<=[a-z])0(?=[a-z])/g, "o")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}

export const wordCount = (words: string): number => (words ? words.split(" ").length : 0);

export const withoutAddresses = (text: string): string => text.replace(ADDRESSES, " ");

/** Its sentences as plain words. What it only quotes, as a warning about phishing does, is left out. */
export function sentencesOf(text: string): string[] {
  return withoutAddresses(text)
    .replace(QUOTATION, " ")
    .replace(WRAPPED_LINE, " ")
    .split(/[.!?;]\s|\n/)
    .map(plainWords)
    .filter(Boolean);
}

/** Words that look ordinary but hold invisible characters, or letters of another alphabet, to get past filters. */
export function disguisedWords(text: string): string[] {
  const words = withoutAddresses(text).match(/[\p{L}\p{M}\p{Cf}]+/gu) ?? [];
  return words.filter((word) => {
    if (!/[a-z]/i.test(word) || !/[^\0-\u024f]|\u00ad/.test(word)) return false;
    // Soft hyphens between syllables are good typography; between single letters they are not.
    if (/[a-z][\u200b-\u200f\u2060-\u2064\ufeff]+[a-z]|(?:\u00ad[a-z]){2}\u00ad|[a-z]\u034f+[a-z]/i.test(word))
      return true;
    return /[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Armenian}]/u.test(word) && /^[a-z]{3,}$/.test(plainWords(word));
  });
}
