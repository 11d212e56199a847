import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "../context.ts";
import { csvOf, type TextFile, textFile } from "../exports/text-file.ts";
import { readHost } from "../search/criteria.ts";
import type { ResultRow } from "../search/results.ts";
import { MAX_HOSTS, MAX_LINKS } from "../search/terms.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import { isListed, type Listing, listingsOf } from "./listed.ts";
import { type Indicator, readIndicators, type Skipped } from "./read.ts";
import { sightingsOf } from "./sightings.ts";

const CHECKED_IN_ONE_TURN = 500;

/** What a count of 0 does and does not say. It goes wherever the counts do. */
const COVERAGE =
  "“Not seen” covers the submissions that you may see, with the files inside them and their senders. " +
  `Of one submission, the first ${MAX_LINKS} links and ${MAX_HOSTS.toLocaleString("en-US")} hosts are indexed, ` +
  "and no inner file's SHA-512. What a scan could not open is not covered.";

export interface IndicatorView extends Indicator {
  /** In how many files and URLs, up to MAX_COUNTED. */
  seen: number;
  firstSeenAt?: string;
  lastSeenAt?: string;
  where: ResultRow[];
  /** For a URL that was not seen: whether anything else on its host was. */
  hostSeen?: boolean;
  listed: boolean;
  listings: Listing[];
}

export interface IndicatorTable {
  items: IndicatorView[];
  skipped: Skipped[];
  coverage: string;
}

function hostOf(url: string): Indicator {
  const { kind = "domain", name = "" } = readHost(url) ?? {};
  return { kind: kind === "address" ? "ip" : "domain", value: name };
}

export async function tableOf(context: Context, member: Member, indicators: Indicator[]): Promise<IndicatorTable> {
  const sightings = await sightingsOf(context, member, indicators);
  const unseenUrls = indicators.filter(({ kind, value }) => kind === "url" && !sightings.get(value)?.count);
  const hosts = new Map(unseenUrls.map(({ value }) => [value, hostOf(value)]));
  const distinctHosts = new Map([...hosts.values()].map((host) => [host.value, host]));
  const onHosts = await sightingsOf(context, member, [...distinctHosts.values()]);
  const views: IndicatorView[] = [];
  for (const { kind, value } of indicators) {
    const { count = 0, firstAt, lastAt, places = [] } = sightings.get(value) ?? {};
    const host = hosts.get(value);
    const listings = listingsOf(context, { kind, value });
    views.push({
      value,
      kind,
      seen: count,
      firstSeenAt: firstAt === undefined ? undefined : isoTime(firstAt),
      lastSeenAt: lastAt === undefined ? undefined : isoTime(lastAt),
      where: places,
      hostSeen: host && Boolean(onHosts.get(host.value)?.count),
      listed: isListed(listings),
      listings,
    });
    if (views.length % CHECKED_IN_ONE_TURN === 0) await nextTurn();
  }
  return { items: views, skipped: [], coverage: COVERAGE };
}

export async function lookUpIndicators(context: Context, member: Member, text: string): Promise<IndicatorTable> {
  const { indicators, skipped } = readIndicators(text);
  return { ...(await tableOf(context, member, indicators)), skipped };
}

export async function exportIndicators(context: Context, member: Member, text: string): Promise<TextFile> {
  const { items } = await lookUpIndicators(context, member, text);
  const rows = items.map((item) => ({
    ...item,
    where: item.where.map((row) => (row.kind === "file" ? `${row.sha256} ${row.fileName}` : row.url)).join("\n"),
    lists: [...new Set(item.listings.map(({ source }) => source))].join("\n"),
  }));
  const columns = [
    "value",
    "kind",
    "seen",
    "firstSeenAt",
    "lastSeenAt",
    "where",
    "hostSeen",
    "listed",
    "lists",
  ] as const;
  return textFile("indicators.csv", "text/csv", csvOf(columns, rows));
}
