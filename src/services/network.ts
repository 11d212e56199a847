import { isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";

/** An address as proxies write it: perhaps with a port, in brackets, or mapped into IPv6. Undefined if it is none. */
export function plainAddress(written: string): string | undefined {
  const [, inBrackets, beforePort] = /^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/.exec(written) ?? [];
  const address = inBrackets ?? beforePort ?? written;
  // Nearly every request has this form, and is spared the parsing.
  if (isIPv4(address)) return address;
  return isIPv6(address) ? ipaddr.process(address.replace(/%.*/, "")).toString() : undefined;
}

/** What limits count by. One subscriber has a whole IPv6 /64 to choose from. */
export function networkOf(address: string): string {
  if (!address.includes(":") || !isIPv6(address)) return address;
  return `${new ipaddr.IPv6([...ipaddr.IPv6.parse(address).parts.slice(0, 4), 0, 0, 0, 0])}/64`;
}
