import type { Sign } from "../../report.ts";
import { type Address, type Rule, sign } from "./address.ts";
import type { Keyword } from "./brands.ts";
import { isWithinEdits, mixesAlphabets, skeleton } from "./spelling.ts";

/** Sold to anyone as if they were generic, so a brand's name under one proves nothing. */
const OPEN_COUNTRY_CODES = /^(?:tk|ml|ga|cf|gq|cc|pw|ws|su|to|co)$/;
const MASQUERADING = "T1583.001";

/** A site of one of the brands, or of a government. Its name needs no second look. */
export function isEstablished({ domain, suffix, hosting, brands }: Address): boolean {
  if (hosting) return false;
  if (brands.ownDomains.has(domain) || /^(?:gov|mil|(?:gov|gouv|gob)\.\w\w)$/.test(suffix)) return true;
  const isCountry = /^(?:com?\.)?\w\w$/.test(suffix) && !OPEN_COUNTRY_CODES.test(suffix);
  if (isCountry) return brands.ownDomains.has(`${domain.slice(0, -suffix.length)}*`);
  return brands.keywords.some(({ text }) => text === suffix);
}

function wordsOf(label: string): string[] {
  return [...new Set([label.replaceAll("-", ""), ...label.split(/[-_]/)])];
}

function lookAlike({ labels, host, brands }: Address): Sign | undefined {
  for (const word of labels.flatMap(wordsOf)) {
    if (word.length < 4 || brands.neighbours.has(word) || brands.keywords.some(({ text }) => text === word)) continue;
    const shape = skeleton(word);
    for (const keyword of brands.keywords) {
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
function brandDomainInHost({ host, domain, brands }: Address): Sign | undefined {
  const dotted = `.${host.replaceAll("-", ".")}`;
  const names: string[] = dotted.match(/(?<=\.)\w+(?=\.(?:com|net|org|co\.\w\w|de|fr)\.(?!\w\w$))/g) ?? [];
  const shown = brands.keywords.find(({ text }) => names.includes(text));
  // In `bank-fr.test` the country is part of a name, not the end of an address.
  if (!shown || new RegExp(`${shown.text}-(?:de|fr|net|org)\\b`).test(host)) return undefined;
  const reason = `It starts like ${shown.brand.name}'s address, but the site belongs to another domain.`;
  return sign("BrandAsSubdomain", 65, reason, `${host} belongs to ${domain}`, MASQUERADING);
}

/** Whether the domain is named as the brand's branches are, as in `bank-*.de`. Anyone can register such a name too. */
function isLikeBranch(domain: string, patterns: string[]): boolean {
  return patterns.some((pattern) => {
    const [start = "", end] = pattern.split("*");
    return end ? domain.startsWith(start) && domain.endsWith(end) : false;
  });
}

function brandInHost({ labels, host, domain, brands }: Address): Sign | undefined {
  const parts = labels.flatMap((label) => [label.replaceAll("-", ""), ...label.split(/[-_\d]+/)]);
  const found = brands.keywords.find(({ text, isDistinct }) =>
    parts.some((part) => part === text || (isDistinct && part.includes(text) && !brands.neighbours.has(part))),
  );
  if (!found) return undefined;
  const isWholeWord = parts.includes(found.text);
  const isTelling = found.brand.use === "guarded" && found.text.length > 3 && isWholeWord;
  const usualLevel = brands.plainWords.has(found.text) ? 20 : isTelling ? 45 : 30;
  const level = isLikeBranch(domain, found.brand.domains) ? 15 : usualLevel;
  const reason = `Its host carries the name of ${found.brand.name}, but is not one of that brand's known domains.`;
  return sign("BrandInHost", level, reason, `${found.text} in ${host}`, MASQUERADING);
}

export const brandInName: Rule = (address) => brandDomainInHost(address) ?? lookAlike(address) ?? brandInHost(address);

export const mixedAlphabets: Rule = ({ labels }) => {
  const mixed = labels.flatMap((label) => label.split("-")).find(mixesAlphabets);
  if (!mixed) return undefined;
  return sign("MixedAlphabets", 50, "Its name mixes Latin letters with look-alikes from another alphabet.", mixed);
};

export const brandInPath: Rule = ({ path, host, brands }) => {
  // A title such as /how-to-close-your-paypal-account speaks about a brand; a short folder name poses as it.
  const segments = path.split("/").filter((segment) => segment.split(/[-_ +]/).length <= 3);
  const parts = new Set(segments.flatMap((segment) => segment.split(/[^a-z\d]+/)));
  const named = segments.join("/");
  const found = brands.keywords.find(
    ({ text, isDistinct }) =>
      (isDistinct ? named.includes(text) : parts.has(text) && !brands.plainWords.has(text)) && !host.includes(text),
  );
  if (!found) return undefined;
  const reason = `Its path names ${found.brand.name}, though the site is not that brand's.`;
  return sign("BrandInPath", found.brand.use === "guarded" ? 30 : 25, reason, found.text);
};
