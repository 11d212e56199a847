// Records that speak of a file or a URL. Who may see that is decided on each reading, since it can change.
import { randomBytes } from "node:crypto";
import { allOf, atMost, oneOf, type Where } from "../store/query.ts";
import { type Entry, type FileEntry, files, type UrlEntry, urls } from "../store/records/submissions.ts";
import type { CollectionSpec, Order } from "../store/store.ts";
import type { Context } from "./context.ts";
import {
  type FileRow,
  fileRows,
  newestFirst,
  PAGE_SIZE,
  type Page,
  type PageRequest,
  type UrlRow,
  urlRows,
} from "./listing.ts";
import { type Caller, maySee, ownEntry } from "./visibility.ts";

const BATCH = 500;

export interface Mention {
  subject: string;
  at: number;
}

type EntryFinder<T> = (mention: Mention) => T | undefined;

let lastTick = 0;

/** Sorts by time. A shared sequence would tell, by its gaps, of what happened to others. */
export function newMentionId(): string {
  lastTick = Math.max(lastTick + 1, Date.now() * 1000);
  return lastTick.toString(16).padStart(14, "0") + randomBytes(5).toString("hex");
}

/** Now, but never before the entry that is spoken of: another machine's clock may be ahead of this one's. */
export const timeOfMention = (entry: Entry): number => Math.max(Date.now(), entry.createdAt);

async function finderOf<T extends Entry>(
  caller: Caller,
  mentions: readonly Mention[],
  load: (subjects: string[]) => Promise<T[]>,
  subjectOf: (entry: T) => string,
): Promise<EntryFinder<T>> {
  const subjects = [...new Set(mentions.map(({ subject }) => subject))];
  const known = new Map(subjects.map((subject): [string, T[]] => [subject, []]));
  for (let start = 0; start < subjects.length; start += BATCH) {
    for (const entry of await load(subjects.slice(start, start + BATCH))) {
      if (maySee(caller, entry)) known.get(subjectOf(entry))?.push(entry);
    }
  }
  return ({ subject, at }) => {
    // A mention that is older than every visible entry came from a hidden one.
    const entries = (known.get(subject) ?? []).filter((entry) => entry.createdAt <= at);
    return ownEntry(caller, entries) ?? entries.sort((a, b) => a.createdAt - b.createdAt)[0];
  };
}

/** For each of these mentions, the entry through which the caller may know of its file. */
export function mentionedFiles(
  context: Context,
  caller: Caller,
  mentions: readonly Mention[],
): Promise<EntryFinder<FileEntry>> {
  const load = (subjects: string[]) => context.db(files).find({ sha256: oneOf(subjects) });
  return finderOf(caller, mentions, load, (entry) => entry.sha256);
}

function mentionedUrls(context: Context, caller: Caller, mentions: readonly Mention[]): Promise<EntryFinder<UrlEntry>> {
  const load = (subjects: string[]) => context.db(urls).find({ urlId: oneOf(subjects) });
  return finderOf(caller, mentions, load, (entry) => entry.urlId);
}

/** For each of these mentions, a row with the caller's verdict. Never call it under a subject's lock. */
export async function mentionedFileRows(
  context: Context,
  caller: Caller,
  mentions: readonly Mention[],
): Promise<EntryFinder<FileRow>> {
  return rowsFor(mentions, await mentionedFiles(context, caller, mentions), (entries) =>
    fileRows(context, caller, entries),
  );
}

export async function mentionedUrlRows(
  context: Context,
  caller: Caller,
  mentions: readonly Mention[],
): Promise<EntryFinder<UrlRow>> {
  return rowsFor(mentions, await mentionedUrls(context, caller, mentions), (entries) =>
    urlRows(context, caller, entries),
  );
}

async function rowsFor<T extends Entry, Row>(
  mentions: readonly Mention[],
  entryOf: EntryFinder<T>,
  rowsOf: (entries: T[]) => Promise<Row[]>,
): Promise<EntryFinder<Row>> {
  const entries = [...new Set(mentions.flatMap((mention) => entryOf(mention) ?? []))];
  const rows = await rowsOf(entries);
  const rowOf = new Map<T | undefined, Row | undefined>(entries.map((entry, at) => [entry, rows[at]]));
  return (mention) => rowOf.get(entryOf(mention));
}

/** A full page of what `show` keeps, so that neither its length nor its cursor tells of what was left out. */
export async function pageOfVisible<T extends { _id: string }, Item extends { id: string }>(
  context: Context,
  collection: CollectionSpec<T>,
  where: Where<T>,
  { cursor, limit = PAGE_SIZE }: PageRequest,
  show: (records: T[]) => Promise<Item[]>,
): Promise<Page<Item>> {
  const shown: Item[] = [];
  let next = cursor;
  do {
    const page = await newestFirst(context, collection, where, { cursor: next, limit: limit + 1 }, String);
    shown.push(...(await show(page.items)));
    next = page.cursor ?? undefined;
  } while (next && shown.length <= limit);
  const items = shown.slice(0, limit);
  return { items, cursor: shown.length > limit ? (items.at(-1)?.id ?? null) : null };
}

export async function keepNewest<T extends { _id: string }>(
  context: Context,
  collection: CollectionSpec<T>,
  where: Where<T>,
  kept: number,
): Promise<void> {
  const table = context.db(collection);
  const [surplus] = await table.find(where, { order: ["-_id"] as Order<T>, skip: kept, limit: 1 });
  if (surplus) await table.delete(allOf(where, { _id: atMost(surplus._id) } as Where<T>));
}
