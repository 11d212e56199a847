// What hunts have found. A result holds rule names, inner paths and hashes: never the bytes that matched.
import type { Fields } from "../../store/query.ts";
import { type HuntResult, huntResults, type RuleSet } from "../../store/records/hunts.ts";
import type { Context } from "../context.ts";
import { withFileLock } from "../files/records.ts";
import type { FileRow, Page, PageRequest } from "../listing.ts";
import {
  keepNewest,
  mentionedFileRows,
  mentionedFiles,
  newMentionId,
  pageOfVisible,
  timeOfMention,
} from "../mentions.ts";
import { notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import type { Examination } from "./examine.ts";

export interface ResultView extends Pick<HuntResult, "huntId" | "hits" | "hitsLeftOut" | "unscanned"> {
  id: string;
  at: string;
  file: FileRow;
}

export interface ResultRequest extends PageRequest {
  /** `matches` unless it says otherwise. */
  show?: "matches" | "incomplete";
}

const sectionOf = (show: ResultRequest["show"]): Fields<HuntResult> =>
  show === "incomplete" ? { incomplete: true } : { matched: true };

/** Keeps what is worth keeping. `announce` runs under the file's lock, so that it cannot outlive a deletion. */
export async function saveResult(
  context: Context,
  member: Member,
  hunt: RuleSet,
  subject: string,
  { hits, hitsLeftOut, unscanned }: Examination,
  announce?: (result: HuntResult) => Promise<void>,
): Promise<void> {
  if (hits.length + unscanned.length === 0) return;
  const table = context.db(huntResults);
  const huntId = hunt._id;
  const live = "enabled" in hunt;
  await withFileLock(context, subject, async () => {
    const ever = { subject, at: Number.POSITIVE_INFINITY };
    const entryOf = await mentionedFiles(context, member, [ever]);
    const entry = entryOf(ever);
    if (!entry) return;
    const fresh: HuntResult = {
      _id: newMentionId(),
      huntId,
      userId: hunt.userId,
      live,
      subject,
      at: timeOfMention(entry),
      matched: hits.length > 0,
      incomplete: unscanned.length > 0,
      hits,
      hitsLeftOut,
      unscanned,
    };
    const earlier = await table.findOne({ subject, huntId });
    const result = earlier?.matched && entryOf(earlier) ? earlier : fresh;
    if (result === fresh) {
      await table.delete({ subject, huntId });
      await table.insert(fresh);
    }
    if (result.matched) await announce?.(result);
  });
  if (!live) return;
  await keepNewest(context, huntResults, { huntId, matched: hits.length > 0 }, context.settings.huntMaxMatches);
}

async function visibleOf(context: Context, member: Member, results: HuntResult[]): Promise<ResultView[]> {
  const rowOf = await mentionedFileRows(context, member, results);
  return results.flatMap((result) => {
    const { _id, huntId, at, hits, hitsLeftOut, unscanned } = result;
    const file = rowOf(result);
    return file ? [{ id: _id, huntId, at: isoTime(at), file, hits, hitsLeftOut, unscanned }] : [];
  });
}

/** One of the member's hunts, or all their live ones. */
export function listResults(
  context: Context,
  member: Member,
  scope: { huntId: number } | { live: true },
  { show, ...request }: ResultRequest,
): Promise<Page<ResultView>> {
  const where = { ...scope, userId: member.user._id, ...sectionOf(show) };
  return pageOfVisible(context, huntResults, where, request, (results) => visibleOf(context, member, results));
}

export async function countResults(
  context: Context,
  member: Member,
  huntId: number,
  show: ResultRequest["show"],
): Promise<number> {
  const results = await context.db(huntResults).select(["subject", "at"], { huntId, ...sectionOf(show) });
  return results.filter(await mentionedFiles(context, member, results)).length;
}

export async function getLiveResult(context: Context, member: Member, id: string): Promise<ResultView> {
  const found = await context.db(huntResults).find({ _id: id, userId: member.user._id, live: true });
  const [result] = await visibleOf(context, member, found);
  if (!result) throw notFound("Your live hunts have no result with that id.");
  return result;
}

export async function deleteLiveResult(context: Context, member: Member, id: string): Promise<ResultView> {
  const result = await getLiveResult(context, member, id);
  await context.db(huntResults).delete({ _id: id });
  return result;
}
