// Overrides as administrators type them, as they are stored, and as a verdict is derived with them.
import { pageKey } from "../analysis/engines/lists.ts";
import { hostOf, InvalidUrl, readUrl } from "../analysis/url/parse.ts";
import type { Overrides } from "../analysis/verdict/overrides.ts";
import { type OverrideRecord, overrideRecords } from "../store/records/intel.ts";
import type { Store } from "../store/store.ts";
import { readEntry } from "./lists/entries.ts";
import { isHash } from "./lists/lines.ts";

/** A URL is allowed as one page, whatever its scheme or fragment. */
export const overrideKey = ({ kind, value }: Pick<OverrideRecord, "kind" | "value">): string =>
  kind === "url" ? pageKey(new URL(value)) : value.toLowerCase();

export function overridesOf(records: readonly OverrideRecord[]): Overrides {
  const reasons = (kind: OverrideRecord["kind"]) =>
    Object.fromEntries(
      records.filter((record) => record.kind === kind).map((record) => [overrideKey(record), record.reason]),
    );
  return {
    allowedHashes: reasons("hash"),
    allowedDomains: reasons("domain"),
    allowedUrls: reasons("url"),
    switchedOff: Object.keys(reasons("rule")),
  };
}

export async function currentOverrides(store: Store): Promise<Overrides> {
  return overridesOf(await store.collection(overrideRecords).find({}));
}

/** A hash, a domain or IP address, or with a path or query one page. Undefined for anything else. */
export function readAllowed(typed: string): Pick<OverrideRecord, "kind" | "value"> | undefined {
  const entry = readEntry(typed.trim());
  if (entry && isHash(entry)) return { kind: "hash", value: entry.value };
  if (entry?.kind === "domain") return { kind: "domain", value: entry.value };
  try {
    const { url } = readUrl(typed);
    if (url.pathname === "/" && !url.search) return { kind: "domain", value: hostOf(url) };
    return { kind: "url", value: `${url.origin}${url.pathname}${url.search}` };
  } catch (error) {
    if (!(error instanceof InvalidUrl)) throw error;
    return undefined;
  }
}
