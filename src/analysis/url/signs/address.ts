import { domainToUnicode } from "node:url";
import { parse } from "tldts";
import { shorten } from "../../../format.ts";
import type { Facts, Sign } from "../../report.ts";
import { hostOf } from "../parse.ts";
import { trailOf } from "../trail.ts";
import { percentDecode } from "../unwrap.ts";
import { type Brands, BUILT_IN_BRANDS } from "./brands.ts";
import { type Hosting, hostingOf } from "./hosting.ts";

/** An address taken apart once, for every rule that reads its text. */
export interface Address {
  url: URL;
  host: string;
  isIp: boolean;
  /** The registered domain, such as `example.co.uk`, and its public suffix. */
  domain: string;
  suffix: string;
  hosting?: Hosting;
  /** The labels that the site's owner chose, in Unicode and without `www`. The last is the site's own name. */
  labels: string[];
  /** Decoded and in lower case, as is `file`, its last segment. */
  path: string;
  file: string;
  /** Whom it might imitate. */
  brands: Brands;
}

/** Keeps the work for one address small, whatever its length. DNS allows no longer name. */
const MAX_HOST = 253;
const MAX_PATH = 2000;

export function readAddress(url: URL, brands = BUILT_IN_BRANDS): Address {
  const host = hostOf(url).slice(-MAX_HOST);
  const parts = parse(host, { extractHostname: false, validateHostname: false });
  const isIp = parts.isIp === true || host.startsWith("[");
  const suffix = parts.publicSuffix ?? "";
  const hosting = isIp ? undefined : hostingOf(host);
  const chosen = isIp ? "" : host.slice(0, -(hosting?.provider ?? suffix).length - 1);
  const labels = chosen.split(".").filter((label) => !/^(?:www\d?)?$/.test(label));
  const path = percentDecode(url.pathname).toLowerCase().slice(-MAX_PATH);
  return {
    url,
    host,
    isIp,
    domain: parts.domain ?? host,
    suffix,
    hosting,
    labels: labels.map((label) => (label.startsWith("xn--") && domainToUnicode(label)) || label),
    path,
    file: path.slice(path.lastIndexOf("/") + 1),
    brands,
  };
}

export function describeAddress({ url, host, isIp, domain, hosting }: Address): { tags: string[]; facts: Facts } {
  const unicodeHost = (host.includes("xn--") && domainToUnicode(host)) || undefined;
  const carried = trailOf(url.href).slice(1, 11);
  const leadsTo = carried.length > 0 ? carried.map((stop) => shorten(stop.url.href, 2000)) : undefined;
  const address = {
    host,
    unicodeHost,
    registeredDomain: isIp ? undefined : domain,
    hostedBy: hosting?.provider,
    leadsTo,
  };
  return { tags: isIp ? ["ip"] : [], facts: { address } };
}

export type Rule = (address: Address) => Sign | undefined;

export function sign(name: string, level: number, reason: string, evidence: string, technique?: string): Sign {
  return { name: `Url.${name}`, level, reason, evidence: shorten(evidence, 200), ...(technique && { technique }) };
}

export const words = (text: string): string[] => text.trim().split(/\s+/);
