// Who is who: the organisation, the brands and the free-mail providers, with the words of lures.
import { domainToUnicode } from "node:url";
import { parse } from "tldts";
import { type Brand, type Brands, BUILT_IN_BRANDS, brandsFrom } from "../url/signs/brands.ts";
import { skeleton } from "../url/signs/spelling.ts";
import { builtInEntries, type Entry } from "./sections.ts";
import { plainWords } from "./text.ts";
import { Vocabulary } from "./vocabulary.ts";

/** What an installation adds to the built-in words and brands. */
export interface LureSettings {
  orgDomains: string[];
  freeMailDomains: string[];
  words: Entry[];
  brands: Entry[];
}

export const NO_LURE_SETTINGS: LureSettings = { orgDomains: [], freeMailDomains: [], words: [], brands: [] };

export interface BrandMention {
  brand: Brand;
  /** The name as the text has it. */
  words: string;
  /** It may be meant as an ordinary word or a person's name. */
  isPlain: boolean;
}

/** Any country's suffix, apart from those that are sold to anyone as if they were generic. */
const COUNTRY = String.raw`(?:com?\.)?(?!(?:tk|ml|ga|cf|gq|cc|pw|ws|su|to|co)$)[a-z]{2}`;
const LONGEST_NAME = 5;

const OPTIONS = { allowPrivateDomains: true, extractHostname: false, validateHostname: false };

/** The part of a host that one owner holds. */
export const ownerOf = (host: string): string => parse(host, OPTIONS).domain ?? host;

/** The name that the owner chose: `example` in `www.example.co.uk`. */
export function labelOf(host: string): string {
  const label = parse(host, OPTIONS).domainWithoutSuffix ?? "";
  return (label.startsWith("xn--") && domainToUnicode(label)) || label;
}

function hostPattern(domains: string[]): RegExp {
  const patterns = domains.map((domain) =>
    domain
      .replaceAll(".", "\\.")
      .replace(/(?<=\.)\*$|\*/g, (_, at, whole) => (at === whole.length - 1 ? COUNTRY : "[\\w-]*")),
  );
  return new RegExp(`(?:^|\\.)(?:${patterns.join("|") || "(?!)"})$`);
}

export const brandsWith = (added: Entry[]): Brands =>
  added.length > 0 ? brandsFrom([...builtInEntries(".brands"), ...added]) : BUILT_IN_BRANDS;

export class Knowledge {
  readonly words: Vocabulary;
  readonly brands: Brands;
  readonly orgDomains: string[];
  /** What the organisation is called, going by its domains, as plain words. */
  readonly orgNames: string[];
  readonly #own: RegExp;
  readonly #freeMail: RegExp;
  readonly #anyBrand: RegExp;
  /** By the shape of a name without its spaces, so that `Pay Pal` and `PayPaI` find PayPal. */
  readonly #byName = new Map<string, { brand: Brand; name: string }>();

  constructor({ orgDomains, freeMailDomains, words, brands }: LureSettings) {
    this.words = new Vocabulary([...builtInEntries(".words"), ...words]);
    this.brands = brandsWith(brands);
    this.orgDomains = orgDomains;
    this.orgNames = orgDomains.map((own) => plainWords(labelOf(own))).filter((name) => name.length > 2);
    this.#own = hostPattern(orgDomains);
    this.#freeMail = hostPattern([...this.brands.freeMail, ...freeMailDomains]);
    this.#anyBrand = hostPattern(this.brands.all.flatMap(({ domains }) => domains));
    for (const brand of this.brands.all) {
      for (const name of brand.names) this.#byName.set(skeleton(name.replaceAll(" ", "")), { brand, name });
    }
  }

  isOwn(host: string): boolean {
    return this.#own.test(host);
  }

  /** A provider writes to its customers from hosts below the one that their addresses are at. */
  isFreeMail(host: string): boolean {
    return !this.isOwn(host) && this.#freeMail.exec(host)?.[0] === host;
  }

  /** Whether the host is that brand's, or without one, any brand's. */
  isBrands(host: string, brand?: Brand): boolean {
    if (!brand) return this.#anyBrand.test(host);
    const rows = this.brands.all.filter(({ name }) => name === brand.name);
    return hostPattern(rows.flatMap(({ domains }) => domains)).test(host);
  }

  /** The brands that these plain words name. Where names overlap, the longest counts. */
  brandsIn(text: string): BrandMention[] {
    const words = text.split(" ");
    const shapes = words.map(skeleton);
    const mentions: BrandMention[] = [];
    for (let start = 0; start < words.length; start++) {
      for (let end = Math.min(words.length, start + LONGEST_NAME); end > start; end--) {
        const known = this.#byName.get(shapes.slice(start, end).join(""));
        const written = words.slice(start, end).join(" ");
        // Short names have many accidental look-alikes.
        if (!known || (known.name.length < 6 && written !== known.name)) continue;
        mentions.push({ brand: known.brand, words: written, isPlain: this.brands.plainWords.has(written) });
        start = end - 1;
        break;
      }
    }
    return mentions;
  }

  /** What these words say beside a brand's names and such words as "support". */
  besideBrand(words: string, { brand }: BrandMention): string {
    const own = this.brandsIn(words).filter((mention) => mention.brand.name === brand.name);
    const unbranded = own.reduce((left, mention) => left.replace(` ${mention.words} `, " "), ` ${words} `);
    return this.words.without(plainWords(unbranded.replace(/\d+/g, " ")), "department", "service", "filler");
  }
}
