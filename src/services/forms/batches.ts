// The files or addresses that were sent together, and where each stands now.
import { randomUUID } from "node:crypto";
import { shorten } from "../../format.ts";
import { type Batch, type BatchItem, batches } from "../../store/records/forms.ts";
import type { Context } from "../context.ts";
import { type FileView, lookUpFile } from "../files/view.ts";
import { badInput, notFound, Refusal } from "../refusal.ts";
import { DAY } from "../time.ts";
import { lookUpUrl, type UrlView } from "../urls/view.ts";
import { isOwn, type Member } from "../visibility.ts";

const KEPT_DAYS = 7;
const MAX_ITEMS = 1000;
const MAX_TEXT = 2000;

export interface BatchResult extends BatchItem {
  /** Missing where the item was refused, or has been deleted since. */
  report?: FileView | UrlView;
}

export async function saveBatch(
  context: Context,
  member: Member,
  { kind, items, ticked }: Pick<Batch, "kind" | "items" | "ticked">,
): Promise<string> {
  if (items.length > MAX_ITEMS) throw badInput(`A batch lists at most ${MAX_ITEMS} items.`);
  const _id = randomUUID();
  const clipped = items.map(({ label, id, error }) => ({
    label: shorten(label, MAX_TEXT),
    ...(id ? { id } : { error: shorten(error ?? "", MAX_TEXT) }),
  }));
  const expiresAt = Date.now() + KEPT_DAYS * DAY;
  await context.db(batches).insert({ _id, userId: member.user._id, kind, items: clipped, ticked, expiresAt });
  return _id;
}

function absent(error: unknown): undefined {
  if (error instanceof Refusal && error.status === 404) return undefined;
  throw error;
}

export async function readBatch(
  context: Context,
  member: Member,
  id: string,
): Promise<Pick<Batch, "kind" | "ticked"> & { results: BatchResult[] }> {
  const batch = await context.db(batches).get(id);
  if (!batch || !isOwn(member, batch) || batch.expiresAt < Date.now())
    throw notFound(`You have no such batch. Each is kept for ${KEPT_DAYS} days, and its items stay under Submissions.`);
  const lookUp = batch.kind === "file" ? lookUpFile : lookUpUrl;
  const results: BatchResult[] = [];
  for (const item of batch.items) {
    const report = item.id ? await lookUp(context, member, item.id).catch(absent) : undefined;
    results.push({ ...item, report: report?.submissions?.some(({ own }) => own) ? report : undefined });
  }
  return { kind: batch.kind, ticked: batch.ticked, results };
}
