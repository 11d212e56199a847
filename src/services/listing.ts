// Entries as rows of a list: a user's own, or the results of a search.

import type { Verdict } from "../analysis/report.ts";
import { allOf, anyOf, atMost, below, type Where } from "../store/query.ts";
import { type AnyEntry, type FileEntry, files, type UrlEntry, urls } from "../store/records/submissions.ts";
import type { CollectionSpec, Order, StoredRecord } from "../store/store.ts";
import type { Context } from "./context.ts";
import { fileKind } from "./files/records.ts";
import { badInput, type Refusal } from "./refusal.ts";
import { withCallersVerdicts } from "./reports/rows.ts";
import { isoTime } from "./time.ts";
import { urlKind } from "./urls/records.ts";
import type { Caller, Member } from "./visibility.ts";

export const PAGE_SIZE = 25;

export interface Page<Item> {
  items: Item[];
  /** Asks for the next page; null on the last. */
  cursor: string | null;
}

export interface PageRequest {
  cursor?: string;
  limit?: number;
}

interface Row {
  verdict: Verdict | null;
  securityLevel: number;
  private: boolean;
  submittedAt: string;
  /** In results that are sorted by a time. */
  sortedAt?: string;
}

export interface FileRow
  extends Row,
    Pick<FileEntry, "fileName" | "size" | "type" | "md5" | "sha1" | "sha256" | "shared" | "mail"> {
  kind: "file";
}

export interface UrlRow extends Row {
  kind: "url";
  id: string;
  url: string;
}

function row(entry: FileEntry | UrlEntry): Row {
  const { verdict, securityLevel } = entry;
  return { verdict, securityLevel, private: entry.private, submittedAt: isoTime(entry.submittedAt) };
}

export const latestNameOf = (entry: FileEntry): string => entry.latestName ?? entry.fileName;

export function fileRow(entry: FileEntry): FileRow {
  const fileName = latestNameOf(entry);
  const { size, type, md5, sha1, sha256, shared, mail } = entry;
  return { kind: "file", fileName, size, type, md5, sha1, sha256, shared, ...(mail && { mail }), ...row(entry) };
}

export const urlRow = (entry: UrlEntry): UrlRow => ({ kind: "url", id: entry.urlId, url: entry.url, ...row(entry) });

export const foreignCursor = (): Refusal => badInput("That cursor is not one that this list gave out.");

/** One page of a collection whose ids rise with time, newest first. `idType` is `Number` or `String`. */
export async function newestFirst<T extends StoredRecord>(
  context: Context,
  collection: CollectionSpec<T>,
  where: Where<T>,
  { cursor, limit = PAGE_SIZE }: PageRequest,
  idType: (cursor: string) => string | number = Number,
): Promise<Page<T>> {
  const last = cursor ? idType(cursor) : undefined;
  if (typeof last === "number" && !Number.isSafeInteger(last)) throw foreignCursor();
  const onward = last === undefined ? where : allOf(where, { _id: below(last) } as Where<T>);
  const found = await context.db(collection).find(onward, { order: ["-_id"] as Order<T>, limit: limit + 1 });
  const items = found.slice(0, limit);
  return { items, cursor: found.length > limit ? String(items.at(-1)?._id) : null };
}

/** One page of entries, in which one that was submitted again has moved to the front. */
export async function lastSubmittedFirst<T extends AnyEntry>(
  context: Context,
  collection: CollectionSpec<T>,
  where: Where<T>,
  { cursor, limit = PAGE_SIZE }: PageRequest,
  idType: (cursor: string) => string | number = Number,
): Promise<Page<T>> {
  const [, time, id = ""] = /^(\d{1,15})-(u?\d{1,15})$/.exec(cursor ?? "") ?? [];
  // A bare id, as a program may have stored, goes on in the order of ids.
  if (cursor && !time) return newestFirst(context, collection, where, { cursor, limit }, idType);
  if (Number.isNaN(idType(id))) throw foreignCursor();
  const earlier = allOf<AnyEntry>(
    { submittedAt: atMost(Number(time)) },
    anyOf<AnyEntry>({ submittedAt: below(Number(time)) }, { _id: below(idType(id)) }),
  );
  const onward = time ? allOf(where, earlier as Where<T>) : where;
  const found = await context.db(collection).find(onward, { order: ["-submittedAt"] as Order<T>, limit: limit + 1 });
  const last = found.length > limit ? found[limit - 1] : undefined;
  return { items: found.slice(0, limit), cursor: last ? `${last.submittedAt}-${last._id}` : null };
}

/** Rows with the verdicts that the caller's reports would show. */
export async function fileRows(context: Context, caller: Caller, entries: readonly FileEntry[]): Promise<FileRow[]> {
  return (await withCallersVerdicts(context, caller, fileKind, entries)).map(fileRow);
}

export async function urlRows(context: Context, caller: Caller, entries: readonly UrlEntry[]): Promise<UrlRow[]> {
  return (await withCallersVerdicts(context, caller, urlKind, entries)).map(urlRow);
}

export async function myFiles(context: Context, member: Member, request: PageRequest): Promise<Page<FileRow>> {
  const page = await lastSubmittedFirst(context, files, { userId: member.user._id }, request);
  return { ...page, items: await fileRows(context, member, page.items) };
}

export async function myUrls(context: Context, member: Member, request: PageRequest): Promise<Page<UrlRow>> {
  const page = await lastSubmittedFirst(context, urls, { userId: member.user._id }, request, String);
  return { ...page, items: await urlRows(context, member, page.items) };
}
