// Files like this one: candidates come from the index of similarity keys, and only those are scored.
import { ssdeepScore, tlshDistance } from "../../analysis/hashes/similarity.ts";
import { allOf, has, hasAny, oneOf } from "../../store/query.ts";
import { type FileCard, fileCards } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { requireFile } from "../files/find.ts";
import { type FileRow, newestFirst, PAGE_SIZE } from "../listing.ts";
import { type Member, maySee, visibleTo } from "../visibility.ts";
import { fileResults } from "./rows.ts";
import { similarityTerms, valuesOf } from "./terms.ts";

export const MIN_SSDEEP_SCORE = 1;
export const MAX_TLSH_DISTANCE = 70;
const MAX_CANDIDATES = 300;
const CANDIDATES_A_KEY = 10;

export interface SimilarFile extends FileRow {
  /** 0-100; higher is closer. */
  ssdeepScore: number;
  /** Lower is closer. Null where either file is too small or too even to have a TLSH. */
  tlshDistance: number | null;
}

/** Relatives share most keys, so the store would read each once a key to test who may see it. That is done here. */
async function newestWithAny(context: Context, member: Member, keys: string[]): Promise<FileCard[]> {
  const visible: FileCard[] = [];
  let cursor: string | undefined;
  do {
    const limit = cursor ? Math.max(MAX_CANDIDATES - visible.length, PAGE_SIZE) : MAX_CANDIDATES;
    const batch = await newestFirst(context, fileCards, { terms: hasAny(keys) }, { cursor, limit });
    visible.push(...batch.items.filter((card) => maySee(member, card)));
    cursor = batch.cursor ?? undefined;
  } while (cursor && visible.length < MAX_CANDIDATES);
  return visible.slice(0, MAX_CANDIDATES);
}

async function candidatesFor(context: Context, member: Member, keys: string[]): Promise<FileCard[]> {
  const found = await newestWithAny(context, member, keys);
  if (found.length < MAX_CANDIDATES) return found;
  // A key that many files share must not crowd out the rare one that a close relative has.
  const newestWith = (key: string) =>
    context.db(fileCards).select(["_id"], allOf({ terms: has(key) }, visibleTo<FileCard>(member)), {
      order: ["-_id"],
      limit: CANDIDATES_A_KEY,
    });
  const ids = new Set((await Promise.all(keys.map(newestWith))).flat().map(({ _id }) => _id));
  for (const { _id } of found) ids.delete(_id);
  return [...found, ...(await context.db(fileCards).find({ _id: oneOf([...ids]) }))];
}

/** From 0 to 100, by whichever digest sees more in common. */
const closeness = (file: Pick<SimilarFile, "ssdeepScore" | "tlshDistance">): number =>
  Math.max(file.ssdeepScore, 100 - (file.tlshDistance ?? 100));

/** The closest first. */
export async function similarFiles(
  context: Context,
  member: Member,
  hash: string,
  limit = PAGE_SIZE,
): Promise<SimilarFile[]> {
  const { sha256, report } = await requireFile(context, member, hash);
  if (!report) return [];
  const { ssdeep, tlsh } = report.analysis;
  const candidates = await candidatesFor(context, member, similarityTerms({ ssdeep, tlsh }));
  const others = new Map(candidates.toReversed().map((card) => [card.sha256, card]));
  others.delete(sha256);
  const closest = [...others.values()]
    .map((card) => {
      const distance = tlshDistance(tlsh ?? "", valuesOf(card, "tlsh")[0] ?? "");
      const score = ssdeepScore(ssdeep ?? "", valuesOf(card, "ssdeep")[0] ?? "");
      return { card, ssdeepScore: score, tlshDistance: Number.isFinite(distance) ? distance : null };
    })
    .filter((file) => file.ssdeepScore >= MIN_SSDEEP_SCORE || (file.tlshDistance ?? Infinity) <= MAX_TLSH_DISTANCE)
    .sort((a, b) => closeness(b) - closeness(a))
    .slice(0, limit);
  const rows = await fileResults(
    context,
    member,
    closest.map(({ card }) => card),
  );
  return closest.flatMap(({ card, ...scores }) => {
    const row = rows.get(card._id);
    return row ? [{ ...row, ...scores }] : [];
  });
}
