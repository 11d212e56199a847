// Where rules and lists come from.
import { addedFeedId } from "../../intel/administration.ts";
import { maskUrl } from "../../intel/feeds/masking.ts";
import type { UpdateResult } from "../../intel/feeds/updater.ts";
import type { IntelStatus, SourceStatus } from "../../intel/status.ts";
import { feedRecords } from "../../store/records/intel.ts";
import type { Context } from "../context.ts";
import { discard, type Spooled } from "../files/spool.ts";
import { notFound, requiredText } from "../refusal.ts";
import { isoTime, SECOND } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changeIntel, intelStatus, waitAtMost } from "./intel.ts";

/** Within what proxies wait for an answer. */
const UPDATE_WAIT = 20 * SECOND;
const MAX_PROBLEMS = 50;

export interface Source extends Omit<SourceStatus, "kind" | "updatedAt" | "checkedAt"> {
  updatedAt?: string;
  checkedAt?: string;
  problemCount: number;
  /** The first of its rule files' errors. */
  problems: Omit<IntelStatus["problems"][number], "source">[];
}

export interface Sources extends Pick<IntelStatus, "protection" | "ignoredFiles" | "error"> {
  /** False while FEEDS is off. */
  downloads: boolean;
  items: Source[];
}

export async function listSources(context: Context, caller: Caller): Promise<Sources> {
  const { sources, problems, protection, ignoredFiles, error } = await intelStatus(context, caller);
  const items = sources.map(({ kind: _kind, updatedAt, checkedAt, ...source }): Source => {
    const own = problems.filter((problem) => problem.source === source.id);
    return {
      ...source,
      updatedAt: updatedAt ? isoTime(updatedAt) : undefined,
      checkedAt: checkedAt ? isoTime(checkedAt) : undefined,
      problemCount: own.length,
      problems: own.slice(0, MAX_PROBLEMS).map(({ source: _source, ...problem }) => problem),
    };
  });
  return { protection, ignoredFiles, error, downloads: context.settings.feeds !== "off", items };
}

async function feedName(context: Context, caller: Caller, id: string): Promise<string> {
  asAdmin(caller);
  const feed = await context.db(feedRecords).get(id);
  if (!feed) throw notFound("There is no such feed or imported file.");
  return feed.name;
}

/** The name of the feed that was added with this address, if any. */
export async function nameOfAddedFeed(context: Context, caller: Caller, url: string): Promise<string | undefined> {
  asAdmin(caller);
  return (await context.db(feedRecords).get(addedFeedId(url)))?.name;
}

export async function addSource(
  context: Context,
  caller: Caller,
  source: { url: string; name?: string; everyHours?: number },
): Promise<string> {
  const action = (await nameOfAddedFeed(context, caller, source.url)) ? "source-added-again" : "source-added";
  const event = { action, subject: () => maskUrl(source.url.trim().replace(/^misp\+/i, "")) };
  return changeIntel(context, caller, event, () => context.intel.addSource(source));
}

export async function switchSource(context: Context, caller: Caller, id: string, enabled: boolean): Promise<void> {
  const action = enabled ? "source-switched-on" : "source-switched-off";
  const subject = await feedName(context, caller, id);
  await changeIntel(context, caller, { action, subject }, () => context.intel.enableSource(id, enabled));
}

export async function removeSource(context: Context, caller: Caller, id: string): Promise<void> {
  const event = { action: "source-removed", subject: await feedName(context, caller, id) };
  await changeIntel(context, caller, event, () => context.intel.removeSource(id));
}

/** One feed, or all. Downloads that are not `finished` in time go on. */
export async function updateSources(
  context: Context,
  caller: Caller,
  id?: string,
): Promise<{ finished: boolean; results: UpdateResult[] }> {
  const subject = id === undefined ? "all feeds" : await feedName(context, caller, id);
  const results = await changeIntel(context, caller, { action: "update-requested", subject }, () =>
    waitAtMost(UPDATE_WAIT, context.intel.updateNow(id)),
  );
  return { finished: results !== undefined, results: results ?? [] };
}

/** The spooled file is gone afterwards, whatever happens. */
export async function importSource(context: Context, caller: Caller, upload: Spooled, typed?: string): Promise<string> {
  try {
    const name = requiredText("The file's name", typed, 255);
    return await changeIntel(context, caller, { action: "source-imported", subject: name }, () =>
      context.intel.importFile(upload.path, name),
    );
  } finally {
    await discard(upload);
  }
}
