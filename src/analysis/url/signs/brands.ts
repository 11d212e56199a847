// Who is imitated, and where they really are, as `*.brands` files give it. docs/mail.md describes the format.
import { builtInEntries, type Entry } from "../../lures/sections.ts";
import { plainWords } from "../../lures/text.ts";
import { skeleton } from "./spelling.ts";

export interface Brand {
  name: string;
  /** What it and its products are called, as plain words. */
  names: string[];
  /** How the brand is spelled in host names. */
  keywords: string[];
  /** Its own registered domains. `name.*` stands for that name under any country's suffix. */
  domains: string[];
  /**
   * `guarded`: others have no ordinary reason to use the name. `discussed`: fan sites and tools use it too.
   * `named`: it counts in mail and documents only.
   */
  use: "guarded" | "discussed" | "named";
}

export interface Keyword {
  text: string;
  shape: string;
  brand: Brand;
  /** Long and unusual enough to count inside a longer word. */
  isDistinct: boolean;
}

export interface Brands {
  all: Brand[];
  keywords: Keyword[];
  /** The domains of the brands that have keywords. */
  ownDomains: Set<string>;
  /** Names that are also ordinary words: only a whole word counts, and a near miss is no typo. */
  plainWords: Set<string>;
  /** Words and other companies that happen to be one slip away from a keyword. */
  neighbours: Set<string>;
  freeMail: string[];
}

const USES = ["guarded", "discussed", "named"] as const;
const WORD_LISTS = ["plain", "neighbours", "free-mail"];
const DOMAIN = /^[a-z\d][a-z\d*-]*(?:\.[a-z\d-]+)*\.(?:[a-z\d-]+|\*)$/;

const itemsOf = (cell = "") =>
  cell
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);

function readRow({ section, text }: Entry): Brand | undefined {
  const use = USES.find((each) => each === section);
  if (!use) return undefined;
  const [called = "", ...cells] = text.split("|");
  const names = called.split(",").map((name) => name.trim());
  const keywords = use === "named" ? [] : itemsOf(cells.shift());
  const domains = [...keywords.map((keyword) => `${keyword}.com`), ...itemsOf(cells.join(" "))];
  return { name: names[0] ?? "", names: names.map(plainWords), keywords, domains, use };
}

/** Why this line of a `*.brands` file cannot be used. */
export function brandProblem(entry: Entry): string | undefined {
  const brand = readRow(entry);
  if (!brand && !WORD_LISTS.includes(entry.section)) {
    return `It is under no known heading. They are: ${[...USES, ...WORD_LISTS].join(", ")}.`;
  }
  if (brand && (brand.names.includes("") || brand.domains.length === 0)) {
    return `A row here is: names | ${brand.use === "named" ? "" : "spellings in host names | "}domains.`;
  }
  const keyword = brand?.keywords.find((each) => !/^[a-z\d]{3,}$/.test(each));
  if (keyword) return `A spelling has three or more letters and digits, unlike ${keyword}.`;
  const domains = brand?.domains ?? (entry.section === "free-mail" ? itemsOf(entry.text) : []);
  const wrong = domains.find((domain) => !DOMAIN.test(domain));
  return wrong && `${wrong} is not a domain.`;
}

export function brandsFrom(entries: Entry[]): Brands {
  const listed = (name: string) => entries.flatMap(({ section, text }) => (section === name ? itemsOf(text) : []));
  const all = entries.flatMap((entry) => readRow(entry) ?? []);
  const plain = new Set(listed("plain"));
  const keywords = all.flatMap((brand) =>
    brand.keywords.map((text) => ({
      text,
      shape: skeleton(text),
      brand,
      isDistinct: text.length >= 6 && !plain.has(text),
    })),
  );
  return {
    all,
    keywords,
    ownDomains: new Set(all.flatMap(({ use, domains }) => (use === "named" ? [] : domains))),
    plainWords: plain,
    neighbours: new Set(listed("neighbours")),
    freeMail: listed("free-mail"),
  };
}

export const BUILT_IN_BRANDS = brandsFrom(builtInEntries(".brands"));
