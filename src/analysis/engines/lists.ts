import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { shorten } from "../../format.ts";
import type { Sign } from "../report.ts";
import { hostOf } from "../url/parse.ts";
import { type EntryKind, HASH_KINDS, type IndexLayout, keyOf, type Label, ListIndex } from "./list-index.ts";
import { isSharedHost, siteOf } from "./shared-hosts.ts";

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

interface Hit {
  list: ListFile;
  label: Label;
}

const LEVELS = { hash: 95, url: 90, domain: 85, address: 75, otherPort: 50 };

/** A page's identity in a list: the scheme, the user, the fragment and a final slash make no difference. */
export function pageKey(url: URL, withQuery = true): string {
  const path = url.pathname.endsWith("/") ? url.pathname.slice(0, -1) : url.pathname;
  const rest = path + (withQuery ? url.search : "");
  return hostOf(url) + (url.port && `:${url.port}`) + (rest.includes("%") ? sameEscapes(rest) : rest);
}

/** A URL as a finding's `about`. What stands before its host may be a password. */
export function aboutOf(url: URL): string {
  return url.username || url.password
    ? `${url.protocol}//${url.host}${url.pathname}${url.search}${url.hash}`
    : url.href;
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

  /** Without `size`, an entry that holds for one size only is taken to match. */
  checkHash(hex: string, size?: number): Sign[] {
    const value = hex.trim().toLowerCase();
    const kind = HASH_KINDS[value.length];
    if (!kind) return [];
    const hits = this.#find(kind, value).filter(({ label }) => size === undefined || (label.size ?? size) === size);
    return hits.map((hit) => signOf(hit, "Listed.Hash", LEVELS.hash, "This exact file", `${kind} ${value}`));
  }

  checkUrl(address: string): Sign[] {
    if (this.#open.length === 0 || !URL.canParse(address)) return [];
    const url = new URL(address);
    const host = hostOf(url);
    const port = Number(url.port) || (url.protocol === "https:" ? 443 : 80);
    return strongestOfEach([...this.#checkPage(url, host), ...this.checkHost(host, port)]).map((sign) => ({
      ...sign,
      about: aboutOf(url),
    }));
  }

  checkHost(host: string, port?: number): Sign[] {
    const literal = host.replace(/^\[|\]$/g, "");
    const signs = isIP(literal) ? this.#checkAddress(ipaddr.process(literal), port) : this.#checkDomain(host);
    return signs.map((sign) => ({ ...sign, about: host }));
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

  #checkDomain(host: string): Sign[] {
    const sign = (hit: Hit, name: string) => signOf(hit, "Listed.Domain", LEVELS.domain, "This site", name);
    const signs = this.#find("host", host).map((hit) => sign(hit, host));
    for (const name of domainsAbove(host)) {
      for (const hit of this.#find("domain", name)) {
        if (!hit.list.isFeed || name.length >= (siteOf(host) ?? host).length) signs.push(sign(hit, name));
      }
    }
    return signs;
  }

  #checkAddress(address: ipaddr.IPv4 | ipaddr.IPv6, port?: number): Sign[] {
    const networks = this.#prefixes.flatMap((prefix) => this.#find("network", networkKey(address, prefix)));
    return [...this.#find("address", address.toString()), ...networks].map((hit) => {
      const sign = signOf(hit, "Listed.Address", LEVELS.address, "This server's address", address.toString());
      if (hit.label.port === undefined || hit.label.port === port) return sign;
      const evidence = `${sign.evidence}, listed for port ${hit.label.port}`;
      return { ...sign, evidence, level: Math.min(sign.level, LEVELS.otherPort) };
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
