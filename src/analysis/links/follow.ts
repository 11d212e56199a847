// Links that a person is invited to follow are judged as they would be if submitted, without a visit. About one
// ordinary link in 600 looks suspicious, so the more links a file has, the more it takes for one of them to count.
import { shorten } from "../../format.ts";
import { siteOf } from "../engines/shared-hosts.ts";
import type { Engine, Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import { aboutOf } from "../url/about.ts";
import type { Brands } from "../url/signs/brands.ts";
import { inspectAddress } from "../url/signs/index.ts";
import { type Stop, trailOf } from "../url/trail.ts";
import { inspectSpelling } from "../url/typed.ts";
import { SUSPICIOUS_LEVEL } from "../verdict/levels.ts";

/** A lure has one site to send people to, and a few real ones for decoration. More than this is a reading list. */
const FEW_SITES = 12;
/** Among more links than this, as in a newsletter, weak signs meet by chance. */
const FEW_LINKS = 15;
/** These show the wish to deceive, and count among any number of links. */
const UNMISTAKABLE = /^Url\.(?:BrandAsSubdomain|BrandHomoglyph|MixedAlphabets|DecoyUserInfo|DisguisedProgram)$/;
/** Ordinary mail has links that are made for their reader, so these tip the balance only if much else speaks for it. */
const PERSONAL = /^Url\.(?:RandomPath|EmailInLink)$/;
const SEVERAL_SIGNS = "Url.SeveralSigns";
const NOTE_LEVEL = 30;

type Company = "few links" | "few sites" | "many sites";

export const addressEngine = (brands?: Brands): Engine => ({
  name: "address",
  scan: (_file, { links }) => judgeLinks(links, brands),
});

function judgeLinks(links: Link[], brands?: Brands): Sign[] {
  const followed = links.filter(({ role }) => role === "follow").map((link) => ({ link, stops: stopsOf(link) }));
  // An anchor with nothing to read costs its author nothing, so it does not count as company.
  const company = companyOf(followed.flatMap(({ link, stops }) => (link.text === "" ? [] : stops)));
  const judged = new Set<string>();
  const noted = new Set<string>();
  return followed.flatMap(({ link, stops }) => {
    const among = link.isCode ? "few links" : link.isReference ? "many sites" : company;
    return stops.flatMap(({ url, spelling }) => {
      if (!isFirst(judged, `${among} ${spelling}`)) return [];
      const signs = weigh([...inspectAddress(url, brands), ...inspectSpelling(spelling, url)], among);
      const isAlarming = signs.some(({ level }) => level >= SUSPICIOUS_LEVEL);
      // A newsletter's fifty links to one host need one note, not fifty.
      const fresh = signs.filter(({ name }) => isFirst(noted, `${name} ${url.hostname}`) || isAlarming);
      return fresh.map((sign) => aboutLink(sign, url));
    });
  });
}

const isFirst = (seen: Set<string>, key: string): boolean => seen.size < seen.add(key).size;

function stopsOf(link: Link): Stop[] {
  return trailOf(link.url).filter(({ url, service }) => !service && /^https?:$/.test(url.protocol));
}

function companyOf(stops: Stop[]): Company {
  if (new Set(stops.map(({ url }) => siteOf(url.hostname) ?? url.hostname)).size > FEW_SITES) return "many sites";
  return new Set(stops.map(({ url }) => url.href)).size > FEW_LINKS ? "few sites" : "few links";
}

function weigh(signs: Sign[], among: Company): Sign[] {
  if (among === "many sites") {
    return signs.flatMap((sign) => {
      if (UNMISTAKABLE.test(sign.name)) return sign;
      return sign.level >= SUSPICIOUS_LEVEL ? asChance(sign) : [];
    });
  }
  const telling = signs.filter(({ name }) => name !== SEVERAL_SIGNS && !PERSONAL.test(name));
  const addsUp = among === "few links" && telling.reduce((sum, { level }) => sum + level, 0) >= NOTE_LEVEL;
  return signs.map((sign) => (sign.name === SEVERAL_SIGNS && !addsUp ? asChance(sign) : sign));
}

function asChance(sign: Sign): Sign {
  return { ...sign, level: NOTE_LEVEL, reason: `${sign.reason} In a file like this, that also happens by chance.` };
}

function aboutLink(sign: Sign, url: URL): Sign {
  const evidence = `${shorten(aboutOf(url), 300)} (${sign.evidence})`;
  return { ...sign, reason: `One link stands out. ${sign.reason}`, evidence, about: aboutOf(url) };
}
