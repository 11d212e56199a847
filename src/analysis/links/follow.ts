// Links that a person is invited to follow are judged as they would be if submitted, without a visit.
import { shorten } from "../../format.ts";
import { aboutOf } from "../engines/lists.ts";
import { siteOf } from "../engines/shared-hosts.ts";
import type { Engine, Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import type { Brands } from "../url/signs/brands.ts";
import { inspectAddress } from "../url/signs/index.ts";
import { type Stop, trailOf } from "../url/trail.ts";
import { inspectSpelling } from "../url/typed.ts";
import { SUSPICIOUS_LEVEL } from "../verdict/levels.ts";

/** A lure has one site to send people to, and a few real ones for decoration. More than this is a reading list. */
const FEW_SITES = 12;
/** About one ordinary link in 500 looks suspicious, but none by these signs, which show the wish to deceive. */
const UNMISTAKABLE = /^Url\.(?:BrandAsSubdomain|BrandHomoglyph|MixedAlphabets|DecoyUserInfo|DisguisedProgram)$/;
const NOTE_LEVEL = 30;

export const addressEngine = (brands?: Brands): Engine => ({
  name: "address",
  scan: (_file, { links }) => judgeLinks(links, brands),
});

export function judgeLinks(links: Link[], brands?: Brands): Sign[] {
  const followed = links.filter(({ role }) => role === "follow");
  const stops = new Map<string, Stop>();
  const invited = new Set<string>();
  for (const link of followed) {
    for (const stop of trailOf(link.url)) {
      if (stop.service || !/^https?:$/.test(stop.url.protocol)) continue;
      stops.set(stop.spelling, stop);
      if (!link.isReference) invited.add(stop.url.href);
    }
  }
  const sites = new Set([...stops.values()].map(({ url }) => siteOf(url.hostname) ?? url.hostname));
  const codes = new Set(followed.flatMap(({ url, isCode }) => (isCode ? trailOf(url) : [])).map(({ url }) => url.href));
  const noted = new Set<string>();
  return [...stops.values()].flatMap(({ url, spelling }) => {
    const standsOut = codes.has(url.href) || (sites.size <= FEW_SITES && invited.has(url.href));
    const found = [...inspectAddress(url, brands), ...inspectSpelling(spelling, url)];
    const signs = standsOut ? found : found.flatMap(amongMany);
    const isAlarming = signs.some(({ level }) => level >= SUSPICIOUS_LEVEL);
    // A newsletter's fifty links to one click counter need one note, not fifty.
    const isNew = ({ name }: Sign) => noted.size < noted.add(`${name} ${url.hostname}`).size;
    return signs.filter((sign) => isNew(sign) || isAlarming).map((sign) => aboutLink(sign, url));
  });
}

function amongMany(sign: Sign): Sign[] {
  if (UNMISTAKABLE.test(sign.name)) return [sign];
  if (sign.level < SUSPICIOUS_LEVEL) return [];
  return [{ ...sign, level: NOTE_LEVEL, reason: `${sign.reason} Among many links, that also happens by chance.` }];
}

function aboutLink(sign: Sign, url: URL): Sign {
  const evidence = `${shorten(aboutOf(url), 300)} (${sign.evidence})`;
  return { ...sign, reason: `One link stands out. ${sign.reason}`, evidence, about: aboutOf(url) };
}
