import type { Sign } from "../../report.ts";
import { type Address, type Rule, sign } from "./address.ts";
import { BRANDS, type Brand, NEIGHBOURS, PLAIN_WORDS } from "./brands.ts";
import { isWithinEdits, mixesAlphabets, skeleton } from "./spelling.ts";

interface Keyword {
  text: string;
  shape: string;
  brand: Brand;
  /** Long and unusual enough to count inside a longer word. */
  isDistinct: boolean;
}

const KEYWORDS: Keyword[] = BRANDS.flatMap((brand) =>
  brand.keywords.map((text) => ({
    text,
    shape: skeleton(text),
    brand,
    isDistinct: text.length >= 6 && !PLAIN_WORDS.has(text),
  })),
);
const OWN_DOMAINS = new Set(BRANDS.flatMap((brand) => brand.domains));
/** Sold to anyone as if they were generic, so a brand's name under one proves nothing. */
const OPEN_COUNTRY_CODES = /^(?:tk|ml|ga|cf|gq|cc|pw|ws|su|to|co)$/;
const MASQUERADING = "T1583.001";

/** A site of one of the brands, or of a government. Its name needs no second look. */
export function isEstablished({ domain, suffix, hosting }: Address): boolean {
  if (hosting) return false;
  if (OWN_DOMAINS.has(domain) || /^(?:gov|mil|(?:gov|gouv|gob)\.\w\w)$/.test(suffix)) return true;
  const isCountry = /^(?:com?\.)?\w\w$/.test(suffix) && !OPEN_COUNTRY_CODES.test(suffix);
  if (isCountry) return OWN_DOMAINS.has(`${domain.slice(0, -suffix.length)}*`);
  return KEYWORDS.some(({ text }) => text === suffix);
}

function wordsOf(label: string): string[] {
  return [...new Set([label.replaceAll("-", ""), ...label.split(/[-_]/)])];
}

function lookAlike({ labels, host }: Address): Sign | undefined {
  for (const word of labels.flatMap(wordsOf)) {
    if (word.length < 4 || NEIGHBOURS.has(word) || KEYWORDS.some(({ text }) => text === word)) continue;
    const shape = skeleton(word);
    for (const keyword of KEYWORDS) {
      // The name with more around it is no misspelling, unless that is only its last letter again.
      if (word.includes(keyword.text) && word !== keyword.text + keyword.text.at(-1)) continue;
      const { name } = keyword.brand;
      const evidence = `${word} for ${keyword.text}, in ${host}`;
      if (
        shape === keyword.shape ||
        (keyword.isDistinct && shape.includes(keyword.shape) && !word.includes(keyword.text))
      ) {
        const reason = `Its name imitates ${name} with characters that look alike.`;
        return sign("BrandHomoglyph", 65, reason, evidence, MASQUERADING);
      }
      if (isTypo(shape, keyword)) {
        return sign("BrandTypo", 55, `Its name is a slight misspelling of ${name}'s.`, evidence, MASQUERADING);
      }
    }
  }
  return undefined;
}

function isTypo(word: string, { shape, isDistinct }: Keyword): boolean {
  // A changed first letter is easy to see, and mostly makes another word: finance, cloud.
  if (!isDistinct || word[0] !== shape[0] || word.length < 5) return false;
  if (shape.length < 10) return isWithinEdits(word, shape, 1);
  const single = (text: string) => text.replace(/n/g, "m").replace(/(.)\1+/g, "$1");
  return isWithinEdits(single(word), single(shape), shape.length < 14 ? 1 : 2) || isWithinEdits(word, shape, 2);
}

/** `paypal.com.example.test`, `paypal-com.example.test`: the brand's whole address, with more after it. */
function brandDomainInHost({ host, domain }: Address): Sign | undefined {
  const dotted = `.${host.replaceAll("-", ".")}`;
  const names: string[] = dotted.match(/(?<=\.)\w+(?=\.(?:com|net|org|co\.\w\w|de|fr)\.(?!\w\w$))/g) ?? [];
  const shown = KEYWORDS.find(({ text }) => names.includes(text));
  // In `bank-fr.test` the country is part of a name, not the end of an address.
  if (!shown || new RegExp(`${shown.text}-(?:de|fr|net|org)\\b`).test(host)) return undefined;
  const reason = `It starts like ${shown.brand.name}'s address, but the site belongs to another domain.`;
  return sign("BrandAsSubdomain", 65, reason, `${host} belongs to ${domain}`, MASQUERADING);
}

function brandInHost({ labels, host }: Address): Sign | undefined {
  const parts = labels.flatMap((label) => [label.replaceAll("-", ""), ...label.split(/[-_\d]+/)]);
  const found = KEYWORDS.find(({ text, isDistinct }) =>
    parts.some((part) => part === text || (isDistinct && part.includes(text) && !NEIGHBOURS.has(part))),
  );
  if (!found) return undefined;
  const isWholeWord = parts.includes(found.text);
  const isTelling = found.brand.use === "guarded" && found.text.length > 3 && isWholeWord;
  const level = PLAIN_WORDS.has(found.text) ? 20 : isTelling ? 45 : 30;
  const reason = `Its host carries the name of ${found.brand.name}, but is not one of that brand's known domains.`;
  return sign("BrandInHost", level, reason, `${found.text} in ${host}`, MASQUERADING);
}

export const brandInName: Rule = (address) => brandDomainInHost(address) ?? lookAlike(address) ?? brandInHost(address);

export const mixedAlphabets: Rule = ({ labels }) => {
  const mixed = labels.flatMap((label) => label.split("-")).find(mixesAlphabets);
  if (!mixed) return undefined;
  return sign("MixedAlphabets", 50, "Its name mixes Latin letters with look-alikes from another alphabet.", mixed);
};

export const brandInPath: Rule = ({ path, host }) => {
  // A title such as /how-to-close-your-paypal-account speaks about a brand; a short folder name poses as it.
  const segments = path.split("/").filter((segment) => segment.split(/[-_ +]/).length <= 3);
  const parts = new Set(segments.flatMap((segment) => segment.split(/[^a-z\d]+/)));
  const named = segments.join("/");
  const found = KEYWORDS.find(
    ({ text, isDistinct }) =>
      (isDistinct ? named.includes(text) : parts.has(text) && !PLAIN_WORDS.has(text)) && !host.includes(text),
  );
  if (!found) return undefined;
  const reason = `Its path names ${found.brand.name}, though the site is not that brand's.`;
  return sign("BrandInPath", found.brand.use === "guarded" ? 30 : 25, reason, found.text);
};
