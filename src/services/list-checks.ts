// Old files and URLs are not scanned again, but their reports turn when a list comes to name them. So that searches
// and submitters need not wait for someone to open the report, each change of the lists is followed by one pass.
import { basename } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { EntryKind } from "../analysis/engines/list-index.ts";
import { messageOf } from "../log.ts";
import { below, type Where } from "../store/query.ts";
import { state } from "../store/records/coordination.ts";
import type { Order } from "../store/store.ts";
import type { Context } from "./context.ts";
import { sha256Of } from "./digest.ts";
import type { Feature, JobKind } from "./feature.ts";
import { fileKind } from "./files/records.ts";
import { enqueue } from "./jobs/queue.ts";
import { rethrowIfInterrupted, workOneSlice } from "./jobs/slices.ts";
import type { SubjectKind, Types } from "./reports/kind.ts";
import { recordListing } from "./reports/listed.ts";
import { DAY, SECOND } from "./time.ts";
import { urlKind } from "./urls/records.ts";

const BATCH = 250;

const ENTRY_KINDS: Record<"file" | "url", EntryKind[]> = {
  file: ["md5", "sha1", "sha256", "sha512"],
  url: ["url", "domain", "host", "address", "network"],
};

interface Pass {
  /** The lists that it began with. A change never restarts a pass: another follows it. */
  basis: string;
  isDone: boolean;
  /** The id of the last entry that was checked. */
  position?: string | number;
}

type KindName = keyof typeof ENTRY_KINDS;

const stateIdOf = (name: KindName): string => `listings:${name}`;

/** The pass that is under way or due. */
async function duePass(context: Context, name: KindName): Promise<Pass | undefined> {
  const lists = context.intel.snapshot().lists.filter(({ counts }) => ENTRY_KINDS[name].some((kind) => counts[kind]));
  if (context.settings.recheckDays === 0 || lists.length === 0) return undefined;
  // A list's index is named after its content.
  const basis = sha256Of(lists.map(({ path }) => basename(path)).join());
  const stored = await context.db(state).get(stateIdOf(name));
  const last: Pass | undefined = stored && JSON.parse(stored.json);
  if (last && !last.isDone) return last;
  return last?.basis === basis ? undefined : { basis, isDone: false };
}

/** Newest first. Re-checks see to the recent ones, and the two overlap so that none ages from one into the other unseen. */
async function checkBatch<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  signal: AbortSignal,
): Promise<"more" | "done"> {
  const pass = await duePass(context, kind.name);
  if (!pass) return "done";
  const onward = (pass.position === undefined ? {} : { _id: below(pass.position) }) as Where<T["entry"]>;
  const entries = await context.db(kind.entries).find(onward, { order: ["-_id"] as Order<T["entry"]>, limit: BATCH });
  const oldBefore = Date.now() - (context.settings.recheckDays * DAY) / 2;
  const lists = context.intel.lists();
  const listed = entries.filter((entry) => entry.submittedAt < oldBefore && kind.listed(lists, entry).signs.length > 0);
  for (const id of new Set(listed.map(kind.idOf))) {
    await recordListing(context, kind, id).catch((error: unknown) => {
      rethrowIfInterrupted(error, signal);
      context.log.warn({ subject: id, error: messageOf(error) }, "A list's match could not be recorded");
    });
  }
  const next: Pass = { basis: pass.basis, isDone: entries.length < BATCH, position: entries.at(-1)?._id };
  await context.db(state).put({ _id: stateIdOf(kind.name), json: JSON.stringify(next) });
  await nextTurn();
  return "more";
}

const checkListings: JobKind = {
  name: "check-listings",
  lane: "background",
  async run(context, job, signal) {
    // Another process may have been the one to notice the change.
    await context.intel.refresh();
    await workOneSlice(context, job, signal, () =>
      job.target === "url" ? checkBatch(context, urlKind, signal) : checkBatch(context, fileKind, signal),
    );
  },
};

export async function checkListingsIfDue(context: Context): Promise<void> {
  for (const name of ["url", "file"] as const)
    if (await duePass(context, name)) await enqueue(context, checkListings, name);
}

export const listChecking: Feature = {
  jobs: [checkListings],
  chores: [{ name: "listings", every: 5 * SECOND, run: checkListingsIfDue }],
};
