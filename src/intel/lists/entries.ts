import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { type EntryKind, HASH_KINDS, type Label } from "../../analysis/engines/list-index.ts";
import { networkKey, pageKey } from "../../analysis/engines/lists.ts";
import { isSharedHost } from "../../analysis/engines/shared-hosts.ts";
import { hostOf, InvalidUrl, readUrl, refang } from "../../analysis/url/parse.ts";

export interface Entry {
  kind: EntryKind;
  value: string;
  label?: Label;
  /** What is wrong with its line, which is reported though the entry is kept. */
  fault?: string;
}

const HEX = /^(?:(?:md5|sha-?(?:1|256|512))[:=] ?|0x)?([\da-f]{32,128})$/i;
const DOMAIN = /^(?=.{1,253}$)(?:[\w-]{1,63}\.)*[a-z][a-z\d-]{1,62}$/;
/** Only with `mailto:`, since lists name their authors' addresses too. */
const SENDER = /^mailto:([^\s@<>,;:/"]{1,200})@([^\s@/:?]+)$/i;
const WILDCARD = /^\*?\./;

/** One hash, URL, domain, IP address, network or sender, as people write it. */
export function readEntry(typed: string): Entry | undefined {
  const hex = HEX.exec(typed)?.[1];
  if (hex) {
    const kind = HASH_KINDS[hex.length];
    return kind && { kind, value: hex.toLowerCase() };
  }
  const text = refang(typed);
  const [, user, host = ""] = SENDER.exec(text) ?? [];
  if (user) {
    const domain = readDomain(host);
    return domain && { kind: "sender", value: `${user.toLowerCase()}@${domain.value}` };
  }
  return readAddress(text) ?? (/^[^/?]+\/?$/.test(text) ? readDomain(text.replace(/\/$/, "")) : readPage(text));
}

function readAddress(text: string): Entry | undefined {
  if (!/^[\d[]|^[\da-f]*:[\da-f]*:/i.test(text)) return undefined;
  const [, inBrackets, dotted, port] = /^(?:\[(.+)\]|([\d.]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  const literal = inBrackets ?? dotted ?? text;
  if (isIP(literal) && ipaddr.isValid(literal)) {
    const label = port ? { port: Number(port) } : undefined;
    return { kind: "address", value: ipaddr.process(literal).toString(), label };
  }
  if (!isIP(text.replace(/\/\d+$/, "")) || !ipaddr.isValidCIDR(text)) return undefined;
  return { kind: "network", value: networkKey(...ipaddr.parseCIDR(text)) };
}

function readDomain(text: string): Entry | undefined {
  const name = text.replace(WILDCARD, "").replace(/:\d{1,5}$/, "");
  if (/[\s@:#\\]/.test(name)) return undefined;
  const isAscii = /^[\w.-]*$/.test(name);
  if (!isAscii && !URL.canParse(`http://${name}`)) return undefined;
  const value = (isAscii ? name.toLowerCase() : new URL(`http://${name}`).hostname).replace(/\.$/, "");
  // One word is more likely a heading than a whole top-level domain, unless it is written `*.zip`.
  if (!DOMAIN.test(value) || !(value.includes(".") || text.startsWith("*."))) return undefined;
  return { kind: "domain", value };
}

function readPage(text: string): Entry | undefined {
  try {
    const { url } = readUrl(text);
    if (!/^https?:/i.test(text) && !isIP(url.hostname) && !DOMAIN.test(hostOf(url))) return undefined;
    // A line that is all capitals has lost its letter case.
    return { kind: "url", value: /[a-z]/.test(text) ? pageKey(url) : pageKey(url).toLowerCase() };
  } catch (error) {
    if (error instanceof InvalidUrl) return undefined;
    throw error;
  }
}

/** Whether a stranger's entry would condemn a host that many people share, or a private network. */
export function isTooWide({ kind, value }: Entry): boolean {
  if (kind === "domain" || kind === "host") return isSharedHost(value);
  if (kind === "url") return DOMAIN.test(value) && isSharedHost(value);
  if (kind === "network") return Number(value.slice(value.indexOf("/") + 1)) < 8;
  return (
    kind === "address" && ["loopback", "private", "unspecified", "uniqueLocal"].includes(ipaddr.parse(value).range())
  );
}
