// What is known of the submitted file or of an inner one: views/file/identity.eta and particulars.eta.
import type { FileDetails } from "../../analysis/report.ts";
import { revealHidden } from "../../format.ts";
import { helpers } from "../helpers.ts";
import { type FactCard, type FactLayout, factCards, layOutFact } from "./facts.ts";

type File = Partial<FileDetails> & { sha512?: string; names?: string[] };

/** Each hash's field, its label, and the modifier that searches for it. */
const HASHES = [
  ["md5", "MD5", ""],
  ["sha1", "SHA-1", ""],
  ["sha256", "SHA-256", ""],
  ["sha512", "SHA-512", ""],
  ["ssdeep", "ssdeep", "ssdeep"],
  ["tlsh", "TLSH", "tlsh"],
] as const;

export interface Identity {
  /** Only if there are several. */
  names?: FactLayout;
  type?: string;
  size?: number;
  hashes: { label: string; value: string; href: string }[];
}

export interface Particulars {
  source?: string;
  identity: Identity;
  factCards: FactCard[];
  /** Values without a `modifier` are not linked to a search. */
  mentions: { label: string; modifier?: string; values: string[] }[];
}

export function identityOf(file: File): Identity {
  const hashes = HASHES.flatMap(([field, label, modifier]) => {
    const value = file[field];
    return value ? { label, value, href: helpers.pivot(modifier, value) } : [];
  });
  const names = file.names && file.names.length > 1 ? layOutFact("names", file.names) : undefined;
  return { names, type: file.typeDescription, size: file.size, hashes };
}

function readableSource(source: string): string {
  const lines = source.replaceAll("\t", "    ").split(/\r\n|[\r\n]/);
  return lines.map(revealHidden).join("\n");
}

export function particularsOf(file: File): Particulars {
  const { urls = [], domains = [], addresses = [] } = file.indicators ?? {};
  const mentions = [
    { label: "URLs", values: urls },
    { label: "Domains", modifier: "domain", values: domains },
    { label: "IP addresses", modifier: "ip", values: addresses },
  ];
  return {
    source: file.source && readableSource(file.source),
    identity: identityOf(file),
    factCards: factCards(file.facts),
    mentions: mentions.filter(({ values }) => values.length > 0),
  };
}
