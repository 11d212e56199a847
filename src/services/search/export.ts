// Search results as a file.

import type { Context } from "../context.ts";
import { csvLines, csvOf, type TextFile } from "../exports/text-file.ts";
import type { FileRow, UrlRow } from "../listing.ts";
import { badInput } from "../refusal.ts";
import { jsonList, textStream } from "../text-stream.ts";
import type { Member } from "../visibility.ts";
import type { ResultRequest, ResultRow } from "./results.ts";
import { searchInBatches } from "./search.ts";

export const MAX_EXPORTED = 10_000;

const COLUMNS: (keyof FileRow | keyof UrlRow)[] = [
  ...(["kind", "fileName", "url", "verdict", "securityLevel", "type", "size"] as const),
  ...(["md5", "sha1", "sha256", "submittedAt", "private"] as const),
];

async function* csvChunks(batches: AsyncIterable<ResultRow[]>): AsyncGenerator<string> {
  yield csvOf(COLUMNS, []);
  for await (const rows of batches) yield csvLines(COLUMNS, rows);
}

/** Where there are more results than fit, the file's name says so, and JSON has the cursor to go on from. */
export async function exportSearch(
  context: Context,
  member: Member,
  typed: string,
  { format, ...request }: Omit<ResultRequest, "limit"> & { format: string },
): Promise<TextFile> {
  if (format !== "csv" && format !== "json") throw badInput("format must be one of csv, json.");
  const { batches, cursor } = await searchInBatches(context, member, typed, { ...request, limit: MAX_EXPORTED });
  const chunks =
    format === "csv" ? csvChunks(batches) : jsonList(batches, '{"items":', `,"cursor":${JSON.stringify(cursor)}}`);
  return {
    name: `search${cursor ? `-first-${MAX_EXPORTED}` : ""}.${format}`,
    type: `${format === "csv" ? "text/csv" : "application/json"}; charset=utf-8`,
    stream: textStream(chunks),
  };
}
