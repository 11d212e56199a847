import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { shorten } from "../../format.ts";
import type { Sign } from "../report.ts";
import { aboutOf } from "../url/about.ts";
import { hostOf } from "../url/parse.ts";
import { trailOf } from "../url/trail.ts";
import { type EntryKind, HASH_KINDS, type IndexLayout, keyOf, type Label, ListIndex } from "./list-index.ts";
import { isSharedHost, namesVouchingFor, siteOf } from "./shared-hosts.ts";

export { aboutOf };

export interface ListFile extends IndexLayout {
  path: string;
  /** As findings name it. */
  source: string;
  author?: string;
  /** A stranger's list: its domains do not reach into the sites of others below them. */
  isFeed: boolean;
}

export interface ListSet {
  lists: ListFile[];
}

interface Match {
  list: ListFile;
  sign: Sign;
}

interface Hit {
  list: ListFile;
  label: Label;
}

const LEVELS = { hash: 95, url: 90, domain: 85, sender: 85, address: 75, otherPort: 50, doubted: 15 };
const ONLY_EMBEDDED = "Only a picture, font or style is loaded from there, and a public list is often too wide.";
const POPULAR = "It is among the most visited sites, so the entry is likely to be about one page of it, or a mistake.";

/** A page's identity in a list: the scheme, the user, the fragment and a final slash make no difference. */
export function pageKey(url: URL, withQuery = true): string {
  const path = url.pathname.endsWith("/") ? url.pathname.slice(0, -1) : url.pathname;
  const rest = path + (withQuery ? url.search : "");
  return hostOf(url) + (url.port && `:${url.port}`) + (rest.includes("%") ? sameEscapes(rest) : rest);
}

function sameEscapes(text: string): string {
  return text.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escaped.toLowerCase();
  });
}

export function networkKey(address: ipaddr.IPv4 | ipaddr.IPv6, prefix: number): string {
  const mask = (at: number) => 0xff00 >> Math.max(0, Math.min(8, prefix - 8 * at));
  return `${address.toByteArray().map((byte, at) => byte & mask(at))}/${prefix}`;
}

export class Lists {
  readonly #open: { list: ListFile; index: ListIndex }[];
  readonly #prefixes: number[];

  constructor(set: ListSet) {
    this.#open = set.lists.map((list) => ({ list, index: new ListIndex(list.path, list) }));
    this.#prefixes = [...new Set(set.lists.flatMap((list) => list.prefixes))];
  }

  holds(kind: EntryKind): boolean {
    return this.#open.some(({ list }) => list.counts[kind]);
  }

  get holdsAddresses(): boolean {
    return (["url", "domain", "host", "address", "network", "sender"] as const).some((kind) => this.holds(kind));
  }

  /** Without `size`, an entry that holds for one size only is taken to match. */
  checkHash(hex: string, size?: number): Sign[] {
    const value = hex.trim().toLowerCase();
    const kind = HASH_KINDS[value.length];
    if (!kind) return [];
    const hits = this.#find(kind, value).filter(({ label }) => size === undefined || (label.size ?? size) === size);
    return hits.map((hit) => signOf(hit, "Listed.Hash", LEVELS.hash, "This exact file", `${kind} ${value}`));
  }

  checkSender(address: string): Sign[] {
    const hits = this.#find("sender", address);
    return hits.map((hit) => signOf(hit, "Listed.Sender", LEVELS.sender, "Its sender or reply address", address));
  }

  /** The address, and every other that it wraps or carries. */
  checkUrl(address: string): Sign[] {
    if (!this.holdsAddresses) return [];
    return trailOf(address).flatMap(({ url }, depth) =>
      this.checkLink(url).map((sign) => (depth === 0 ? sign : asCarried(sign))),
    );
  }

  /** One address alone. `isEmbedded` says that it is only loaded, as a picture is. */
  checkLink(url: URL, isEmbedded = false): Sign[] {
    const host = hostOf(url);
    const port = Number(url.port) || (url.protocol === "https:" ? 443 : 80);
    const signs = [...this.#checkPage(url, host), ...this.checkHost(host, port, isEmbedded)];
    return strongestOfEach(signs).map((sign) => ({ ...sign, about: aboutOf(url) }));
  }

  checkHost(host: string, port?: number, isEmbedded = false): Sign[] {
    const literal = host.replace(/^\[|\]$/g, "");
    const matches = isIP(literal) ? this.#checkAddress(ipaddr.process(literal), port) : this.#checkDomain(host);
    return matches.map(({ sign, list }) => {
      const doubt = list.isFeed && (isEmbedded ? ONLY_EMBEDDED : this.#isPopular(sign.evidence ?? host) && POPULAR);
      if (!doubt) return { ...sign, about: host };
      return { ...sign, level: Math.min(sign.level, LEVELS.doubted), reason: `${sign.reason} ${doubt}`, about: host };
    });
  }

  #isPopular(name: string): boolean {
    return this.holds("popular") && namesVouchingFor(name).some((each) => this.#find("popular", each).length > 0);
  }

  #checkPage(url: URL, host: string): Sign[] {
    if (!this.holds("url")) return [];
    const exact = [pageKey(url)];
    // On a shared host, letter case and the query are what tells one person's page from another's.
    if (isIP(host) || !isSharedHost(host)) exact.push(pageKey(url, false));
    const keys = new Set(exact.length > 1 ? [...exact, ...exact.map((key) => key.toLowerCase())] : exact);
    return [...keys].flatMap((key) =>
      this.#find("url", key).map((hit) => signOf(hit, "Listed.Url", LEVELS.url, "This page", key)),
    );
  }

  #checkDomain(host: string): Match[] {
    const match = (hit: Hit, name: string) => ({
      list: hit.list,
      sign: signOf(hit, "Listed.Domain", LEVELS.domain, "This site", name),
    });
    const matches = this.#find("host", host).map((hit) => match(hit, host));
    for (const name of domainsAbove(host)) {
      for (const hit of this.#find("domain", name)) {
        if (!hit.list.isFeed || name.length >= (siteOf(host) ?? host).length) matches.push(match(hit, name));
      }
    }
    return matches;
  }

  #checkAddress(address: ipaddr.IPv4 | ipaddr.IPv6, port?: number): Match[] {
    const networks = this.#prefixes.flatMap((prefix) => this.#find("network", networkKey(address, prefix)));
    return [...this.#find("address", address.toString()), ...networks].map((hit) => {
      const sign = signOf(hit, "Listed.Address", LEVELS.address, "This server's address", address.toString());
      if (hit.label.port === undefined || hit.label.port === port) return { list: hit.list, sign };
      const evidence = `${sign.evidence}, listed for port ${hit.label.port}`;
      return { list: hit.list, sign: { ...sign, evidence, level: Math.min(sign.level, LEVELS.otherPort) } };
    });
  }

  #find(kind: EntryKind, value: string): Hit[] {
    let key: Buffer | undefined;
    return this.#open.flatMap(({ list, index }) => {
      if (!list.counts[kind]) return [];
      key ??= keyOf(kind, value);
      return index.find(key).map((label) => ({ list, label }));
    });
  }
}

/** A list often holds a file under three hashes, or a site twice. */
export function strongestOfEach(signs: Sign[]): Sign[] {
  const weakestFirst = signs.toSorted((a, b) => a.level - b.level);
  return [...new Map(weakestFirst.map((sign) => [`${sign.source} ${sign.name}`, sign])).values()].reverse();
}

function asCarried(sign: Sign): Sign {
  return { ...sign, reason: sign.reason.replace(/^This (.+?) is on/, "It leads on to an address whose $1 is on") };
}

function signOf({ list, label }: Hit, name: string, level: number, subject: string, evidence: string): Sign {
  const said = [label.name, label.comment].filter(Boolean).join(", ");
  return {
    name: label.name ?? name,
    level: label.level ?? level,
    reason: `${subject} is on the list ${list.source}${said ? `: ${said}` : ""}.`,
    evidence: shorten(evidence, 300),
    source: list.source,
    author: list.author,
  };
}

/** The host and each domain above it. A name has at most 253 characters, so only those count. */
function domainsAbove(host: string): string[] {
  const labels = host.slice(-254).split(".");
  return labels.map((_, at) => labels.slice(at).join("."));
}
