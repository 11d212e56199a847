// Whose name a password form stands under.
import type { Brands } from "../url/signs/brands.ts";
import { skeleton } from "../url/signs/spelling.ts";
import type { PasswordForm } from "./messages.ts";

/** What a sign-in page's title says besides the name, in the languages that kits use most. */
const FILLER = new Set(
  `sign signin in into on log login logon to your my the account accounts id welcome back secure security verify
   verification confirm continue password online web app webmail mail email portal bank banking logo official home
   or up 365 office drive docs cloud document documents file files shared sharing wallet please enter
   anmelden anmeldung bei konto ihrem connexion connectez vous se connecter a votre compte iniciar inicia sesion en tu
   su cuenta entrar conta sua accedi al tuo inloggen aanmelden bij`.split(/\s+/),
);
/** "Sign in with …" and "Shop for …" offer another's service, and claim nothing. */
const OFFERS = new Set("with via using through for by and mit avec con com met".split(" "));
const LONGEST_NAME = 3;

const plain = (text: string): string =>
  text
    .normalize("NFKD")
    .replace(/[\p{M}\p{Cf}®]/gu, "")
    .toLowerCase();
const wordsOf = (text: string): string[] => plain(text.replaceAll("™", " ")).match(/[\p{L}\p{N}]+/gu) ?? [];

/** By the shape of each spelling, so that letters of another alphabet make no difference. */
function namesOf({ all, plainWords }: Brands): Map<string, { brand: string; isUnmistakable: boolean }> {
  const names = all
    .filter(({ use }) => use !== "named")
    .flatMap(({ name, names, keywords, use }) =>
      [...keywords, ...names.map((each) => wordsOf(each).join(""))].map((spelling) => {
        const isUnmistakable = use === "guarded" && keywords.includes(spelling) && !plainWords.has(spelling);
        return [skeleton(spelling), { brand: name, isUnmistakable }] as const;
      }),
    );
  return new Map(names);
}

/** A label claims a brand if it says little else. Over a form in plain view, an unmistakable name is enough. */
export function brandAbove(
  { labels, isVisible }: PasswordForm,
  brands: Brands,
): { brand: string; label: string } | undefined {
  const names = namesOf(brands);
  for (const label of labels) {
    const words = wordsOf(label);
    for (let start = 0; start < words.length; start++) {
      for (let end = start + 1; end <= Math.min(start + LONGEST_NAME, words.length); end++) {
        const name = names.get(skeleton(words.slice(start, end).join("")));
        if (!name || OFFERS.has(words[start - 1] ?? "")) continue;
        const isOwnWord = (word: string) => FILLER.has(word) || names.get(skeleton(word))?.brand === name.brand;
        const saysLittleElse = [...words.slice(0, start), ...words.slice(end)].every(isOwnWord);
        if (saysLittleElse || (name.isUnmistakable && isVisible)) return { brand: name.brand, label };
      }
    }
  }
  return undefined;
}
