// The way that a mail took: Received fields, RFC 5321 section 4.4. Each server adds its own on top, so only those down
// to the one that took the mail in from outside can be believed.
import ipaddr from "ipaddr.js";
import { ownerOf } from "../../lures/knowledge.ts";
import type { DeliveringServer } from "../../lures/letter.ts";
import type { Header } from "./message.ts";

export interface Delivery {
  server?: DeliveringServer;
  /** The index of the field that the receiving side wrote as it took the mail in. */
  entry: number;
  /** The registered domains of the servers on the receiving side. */
  receivers: Set<string>;
}

/** Services that take mail in for their customers and pass it on. */
const INBOUND =
  /^mx\.google\.com$|(?<!outbound)\.(?:protection|prod)\.outlook\.com$|\.outlook\.office365\.com$|^mx[\w-]*\.(?:[\w-]+\.)*(?:pphosted|iphmx)\.com$|inbound[\w-]*\.mimecast\.com$/;
const INTERNAL_RANGES = new Set(["private", "loopback", "linkLocal", "uniqueLocal", "carrierGradeNat", "unspecified"]);
const HOST = /^(?:[a-z\d_-]+\.)+[a-z][a-z\d-]+$/;

function readHop(value: string): DeliveringServer & { by?: string } {
  const text = value.toLowerCase();
  const by = /(?:^|\s)by\s+([^\s;()]+)/.exec(text);
  const from = text.startsWith("from") ? text.slice(4, by?.index) : "";
  const words = from.split(/[\s()[\]=]+/).map((word) => word.replace(/^ipv6:|\.$/g, ""));
  // The sender chooses the name that it greets with. What the receiver saw comes after it.
  const seen = words.filter((_, at) => words[at - 1] !== "helo");
  const address = seen.findLast((word) => ipaddr.IPv4.isValidFourPartDecimal(word) || ipaddr.IPv6.isValid(word));
  return { host: seen.findLast((word) => HOST.test(word)), address, by: by?.[1] };
}

export function readDelivery(headers: Header[]): Delivery {
  const receivers = new Set<string>();
  const hops = headers.flatMap(({ name, value }, index) => (name === "received" ? [{ ...readHop(value), index }] : []));
  for (const [at, { host, address, by, index }] of hops.entries()) {
    if (by) receivers.add(ownerOf(by));
    if (!host && !address) continue;
    if (address && INTERNAL_RANGES.has(ipaddr.process(address).range())) continue;
    const isPassedOn = host && hops[at + 1]?.by === host;
    if (isPassedOn && INBOUND.test(host)) continue;
    if (host && receivers.has(ownerOf(host)) && !/outbound|^mail-/.test(host) && at + 1 < hops.length) continue;
    return { server: { host, address }, entry: index, receivers };
  }
  return { entry: headers.length, receivers };
}
