// Every link and host of a file meets the lists, however many there are and however few its report keeps.
import { everyIndicator } from "../links/indicators.ts";
import { linksInProse } from "../links/prose.ts";
import { BODY_NAMES, hostsBehind, type Letter } from "../lures/letter.ts";
import type { Engine, Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import { hostOf } from "../url/parse.ts";
import { toUrl } from "../url/standard.ts";
import { trailOf } from "../url/trail.ts";
import type { Lists } from "./lists.ts";

/** Logs, reports and block lists name bad hosts too, so a name that is not a link is only suspicious. */
const MENTION_LEVEL = 50;
const MOST_LINKS_OF_A_HOST = 100;
const MOST_HOSTS = 5000;

export function linkEngine(lists: Lists): Engine {
  return {
    name: "links",
    scan(file, { indicators, links, letter }) {
      if (!lists.holdsAddresses) return [];
      // A mail's text version is also examined as a file of its own, and has no reader to tell its pictures from its links.
      const embedded = onlyEmbedded(file.name === BODY_NAMES.text ? linksInProse(file.text) : links);
      const parts = letter && hostsBehind(letter);
      const hits = new Hits();
      for (const { urls, domains, addresses } of everyIndicator(file, indicators)) {
        const linked = new Set<string>();
        for (const url of urls.flatMap((href) => toUrl(href) ?? [])) {
          const host = hostOf(url).replace(/^\[|\]$/g, "");
          linked.add(host);
          for (const sign of lists.checkLink(url, embedded.has(url.href))) hits.addLink(host, asLink(sign));
        }
        for (const host of [...domains, ...addresses].filter((name) => !linked.has(name))) {
          const part = parts?.get(host);
          for (const sign of lists.checkHost(host))
            hits.addMention(host, part ? asSender(sign, part) : asMention(sign));
        }
      }
      return [...hits.signs, ...(letter ? sendersOf(letter) : []).flatMap((address) => lists.checkSender(address))];
    },
  };
}

function sendersOf({ sender, repliesGoTo, forwarded }: Letter): string[] {
  const own = [...(sender ? [sender] : []), ...repliesGoTo].map(
    ({ address, domain }) => address.slice(0, address.lastIndexOf("@") + 1) + domain,
  );
  return [...new Set([...own, ...(forwarded ? sendersOf(forwarded) : [])])];
}

function onlyEmbedded(links: Link[]): Set<string> {
  const addresses = (wanted: Link["role"]) =>
    links.flatMap(({ url, role }) => (role === wanted ? trailOf(url) : [])).map(({ url }) => url.href);
  const embedded = new Set(addresses("embedded"));
  if (embedded.size > 0) for (const href of addresses("follow")) embedded.delete(href);
  return embedded;
}

/**
 * Matches, in bounded memory. Past a bound the strongest of the rest stands for them all, and is about their whole
 * host or about nothing, so that allowing the ones before it does not clear it.
 */
class Hits {
  readonly #hosts = new Map<string, { links: Map<string, Sign>; mentions: Map<string, Sign>; rest?: Sign }>();
  #rest: Sign | undefined;

  get signs(): Sign[] {
    const signs = [...this.#hosts.values()].flatMap(({ links, mentions, rest }) => [
      ...(links.size > 0 ? links : mentions).values(),
      ...(rest ? [rest] : []),
    ]);
    return this.#rest ? [...signs, this.#rest] : signs;
  }

  addLink(host: string, sign: Sign): void {
    const found = this.#of(host, sign);
    const key = `${sign.name} ${sign.source} ${sign.about}`;
    if (!found || found.links.has(key)) return;
    if (found.links.size < MOST_LINKS_OF_A_HOST) found.links.set(key, sign);
    else if (sign.level > (found.rest?.level ?? -1)) found.rest = { ...sign, about: host };
  }

  addMention(host: string, sign: Sign): void {
    this.#of(host, sign)?.mentions.set(`${sign.name} ${sign.source} ${sign.level}`, sign);
  }

  #of(host: string, sign: Sign) {
    if (!this.#hosts.has(host) && this.#hosts.size < MOST_HOSTS) {
      this.#hosts.set(host, { links: new Map(), mentions: new Map() });
    }
    const found = this.#hosts.get(host);
    if (!found && sign.level > (this.#rest?.level ?? -1)) this.#rest = { ...sign, about: undefined };
    return found;
  }
}

function asLink(sign: Sign): Sign {
  const reason = sign.reason.replace(/^This (.+?) is on/, "It holds a link whose $1 is on");
  return { ...sign, reason, evidence: sign.about?.slice(0, 300) };
}

function asSender(sign: Sign, part: string): Sign {
  return { ...sign, reason: sign.reason.replace(/^This .+? is on/, `Its ${part} is on`) };
}

function asMention(sign: Sign): Sign {
  const reason = sign.reason.replace(/^This (.+?) is on/, "It names a $1 that is on");
  return { ...sign, reason, level: Math.min(sign.level, MENTION_LEVEL) };
}
