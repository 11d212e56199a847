import { domainToUnicode } from "node:url";
import { parse } from "tldts";
import type { Facts } from "../../report.ts";
import { hostOf } from "../parse.ts";

export interface Address {
  url: URL;
  host: string;
  isIp: boolean;
  domain: string;
}

export function readAddress(url: URL): Address {
  const host = hostOf(url);
  const parts = parse(host, { validateHostname: false });
  return { url, host, isIp: parts.isIp === true, domain: parts.domain ?? host };
}

export function describeAddress({ host, isIp, domain }: Address): { tags: string[]; facts: Facts } {
  const unicodeHost = host.includes("xn--") ? domainToUnicode(host) : undefined;
  return { tags: isIp ? ["ip"] : [], facts: { address: { host, unicodeHost, domain } } };
}
