// One page of files and URLs, merged.
import { type FileEntry, files, type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { type FileRow, fileRow, PAGE_SIZE, type Page, type PageRequest, type UrlRow, urlRow } from "../listing.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import type { Criteria } from "./criteria.ts";
import { NOTHING } from "./matcher.ts";
import { DEFAULT_ORDER, readCursor, type Sorting, sortingOf, writeCursor } from "./order.ts";
import { nextMatches, positionOf } from "./walk.ts";

export type ResultRow = FileRow | UrlRow;

export type ResultKind = ResultRow["kind"];
export type RowOf<Kind extends ResultKind> = Extract<ResultRow, { kind: Kind }>;

export interface ResultRequest<Kind extends ResultKind = ResultKind> extends PageRequest {
  /** Both, if left out. */
  kind?: Kind;
  /** One of SEARCH_ORDERS. */
  order?: string;
}

/** A row stands for a file or URL rather than for one entry, so its time is that of anyone's last submission. */
const lastSeen = (entry: FileEntry | UrlEntry) => ({ submittedAt: isoTime(entry.lastSeenAt) });
export const fileResult = (entry: FileEntry): FileRow => ({ ...fileRow(entry), ...lastSeen(entry) });
const urlResult = (entry: UrlEntry): UrlRow => ({ ...urlRow(entry), ...lastSeen(entry) });

/** A URL has no size, so in that order URLs follow the files. */
function isFileFirst(file: FileEntry, url: UrlEntry, { field, descending }: Sorting): boolean {
  if (field === "size") return true;
  const key = field === "_id" ? "createdAt" : field;
  const difference = file[key] - url[key] || file.createdAt - url.createdAt;
  return descending ? difference >= 0 : difference <= 0;
}

export async function resultsOf<Kind extends ResultKind>(
  context: Context,
  member: Member,
  criteria: Criteria,
  { kind, order = DEFAULT_ORDER, limit = PAGE_SIZE, cursor }: ResultRequest<Kind>,
): Promise<Page<RowOf<Kind>>> {
  const sorting = sortingOf(order);
  const urlSorting: Sorting = sorting.field === "size" ? sortingOf(DEFAULT_ORDER) : sorting;
  const positions = readCursor(order, cursor);
  const fileWalk = { collection: context.db(files), subject: "sha256", sorting, after: positions.file } as const;
  const urlWalk = {
    collection: context.db(urls),
    subject: "urlId",
    sorting: urlSorting,
    after: positions.url,
  } as const;
  const [nextFiles, nextUrls] = await Promise.all([
    nextMatches<FileEntry>(member, { ...fileWalk, matcher: kind === "url" ? NOTHING : criteria.file }, limit + 1),
    nextMatches<UrlEntry>(member, { ...urlWalk, matcher: kind === "file" ? NOTHING : criteria.url }, limit + 1),
  ]);
  const items: ResultRow[] = [];
  while (items.length < limit) {
    const [[file], [url]] = [nextFiles, nextUrls];
    if (file && (!url || isFileFirst(file, url, sorting))) {
      items.push(fileResult(file));
      positions.file = positionOf(file, sorting);
      nextFiles.shift();
    } else if (url) {
      items.push(urlResult(url));
      positions.url = positionOf(url, urlSorting);
      nextUrls.shift();
    } else break;
  }
  return {
    items: items as RowOf<Kind>[],
    cursor: nextFiles.length + nextUrls.length > 0 ? writeCursor(order, positions) : null,
  };
}
