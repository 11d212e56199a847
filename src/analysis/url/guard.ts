// Which addresses a visit may reach: the IANA IPv4 and IPv6 Special-Purpose Address Registries (RFC 6890).
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { Problem } from "../problems.ts";
import { hostOf } from "./parse.ts";

export type Resolve = (host: string) => Promise<string[]>;

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR("2000::/3");
/** In public space, yet on Azure it is the host's own control endpoint. */
const AZURE_PLATFORM = "168.63.129.16";

const KIND_WORDS: Record<string, string> = {
  loopback: "a loopback",
  private: "a private",
  uniqueLocal: "a private",
  carrierGradeNat: "a private",
  linkLocal: "a link-local",
  multicast: "a multicast",
};

/** Says what kind of address this is if a visit must not go there. */
function refusalOf(address: string, allow: readonly string[]): string | undefined {
  if (!isIP(address) || address.includes("%")) return "a malformed or link-local";
  // ipaddr.js takes the dotted spelling ::1.2.3.4 for ::ffff:1.2.3.4; the URL parser respells it in hex.
  const parsed = ipaddr.process(isIP(address) === 6 ? new URL(`http://[${address}]`).hostname.slice(1, -1) : address);
  const ranges = allow.map((range) => ipaddr.parseCIDR(range));
  if (ranges.some((range) => range[0].kind() === parsed.kind() && parsed.match(range))) return undefined;
  const kind = parsed.range();
  // On a network with NAT64, every IPv4-only site resolves to such an address.
  if (kind === "rfc6052" && parsed.match(ipaddr.parseCIDR("64:ff9b::/96"))) {
    return refusalOf(parsed.toByteArray().slice(12).join("."), allow);
  }
  const isRouted = parsed.kind() === "ipv4" ? parsed.toString() !== AZURE_PLATFORM : parsed.match(GLOBAL_IPV6);
  return kind === "unicast" && isRouted ? undefined : (KIND_WORDS[kind] ?? "a special-purpose");
}

/** The addresses to connect to. One refused address among a name's answers refuses the name. */
export async function checkedAddresses(url: URL, allow: readonly string[], resolve: Resolve): Promise<string[]> {
  const host = bareHost(url);
  const addresses = isIP(host) ? [host] : await resolve(url.hostname);
  if (addresses.length === 0) throw new Problem("unreadable", `The name ${host} has no address.`);
  for (const address of addresses) {
    const kind = refusalOf(address, allow);
    // A private address stays out of the message, or reports would map the operator's network.
    if (kind) throw new Problem("limit", `The visit to ${host} was refused, because that is ${kind} address.`);
  }
  return addresses;
}

export function bareHost(url: URL): string {
  return hostOf(url).replace(/^\[|\]$/g, "");
}
