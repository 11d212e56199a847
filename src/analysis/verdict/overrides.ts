import { pageKey } from "../engines/lists.ts";
import { hostOf } from "../url/parse.ts";

/** What administrators have decided. It never edits evidence, so taking a decision back needs no scan. */
export interface Overrides {
  /** Their reasons: by lower-case hash, by domain or IP address, and by `pageKey`. */
  allowedHashes: Record<string, string>;
  allowedDomains: Record<string, string>;
  allowedUrls: Record<string, string>;
  /** Names of findings, in lower case. */
  switchedOff: string[];
}

export const NO_OVERRIDES: Overrides = { allowedHashes: {}, allowedDomains: {}, allowedUrls: {}, switchedOff: [] };

export type KnownHashes = Partial<Record<"md5" | "sha1" | "sha256" | "sha512", string>>;

export const hashesIn = ({ md5, sha1, sha256, sha512 }: KnownHashes): string[] =>
  [md5, sha1, sha256, sha512].filter((hex): hex is string => Boolean(hex));

function reasonFor(reasons: Record<string, string>, keys: readonly string[]): string | undefined {
  const key = keys.find((each) => Object.hasOwn(reasons, each));
  return key === undefined ? undefined : reasons[key];
}

const hasAllowedHashes = new WeakMap<Overrides["allowedHashes"], boolean>();

export function allowsAnyFile({ allowedHashes }: Overrides): boolean {
  // Listing the keys takes as long as there are allowances.
  if (!hasAllowedHashes.has(allowedHashes)) hasAllowedHashes.set(allowedHashes, Object.keys(allowedHashes).length > 0);
  return hasAllowedHashes.get(allowedHashes) === true;
}

export function allowedFile(overrides: Overrides, file: KnownHashes): string | undefined {
  return allowsAnyFile(overrides) ? reasonFor(overrides.allowedHashes, hashesIn(file)) : undefined;
}

/** The keys under which a URL or a host can be allowed. */
export function allowancesFor(about: string): { domains: string[]; pages: string[] } {
  const url = about.includes("/") && URL.canParse(about) ? new URL(about) : undefined;
  const host = url ? hostOf(url) : about.toLowerCase().replace(/\.$/, "");
  // A name has at most 253 characters, so only those count.
  const labels = (host.includes(":") && !host.startsWith("[") ? `[${host}]` : host).slice(-254).split(".");
  return { domains: labels.map((_, at) => labels.slice(at).join(".")), pages: url ? [pageKey(url)] : [] };
}

/** The reason for which this URL or host is allowed, alone or with a domain above it. */
export function allowedLink({ allowedDomains, allowedUrls }: Overrides, about: string): string | undefined {
  const { domains, pages } = allowancesFor(about);
  return reasonFor(allowedUrls, pages) ?? reasonFor(allowedDomains, domains);
}

/** Whether a finding still counts, wherever it was found. */
export function stands(overrides: Overrides, { name, about }: { name: string; about?: string }): boolean {
  if (overrides.switchedOff.includes(name.toLowerCase())) return false;
  return about === undefined || allowedLink(overrides, about) === undefined;
}
