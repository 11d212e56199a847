// Search results as a file.
import type { Context } from "../context.ts";
import { csvOf, type TextFile, textFile } from "../exports/text-file.ts";
import type { FileRow, UrlRow } from "../listing.ts";
import { badInput } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import type { ResultRequest } from "./results.ts";
import { search } from "./search.ts";

export const MAX_EXPORTED = 10_000;

const COLUMNS: (keyof FileRow | keyof UrlRow)[] = [
  ...(["kind", "fileName", "url", "verdict", "securityLevel", "type", "size"] as const),
  ...(["md5", "sha1", "sha256", "submittedAt", "private"] as const),
];

/** Where there are more results than fit, the file's name says so, and JSON has the cursor to go on from. */
export async function exportSearch(
  context: Context,
  member: Member,
  typed: string,
  { format, ...request }: Omit<ResultRequest, "limit"> & { format: string },
): Promise<TextFile> {
  if (format !== "csv" && format !== "json") throw badInput("format must be one of csv, json.");
  const page = await search(context, member, typed, { ...request, limit: MAX_EXPORTED });
  const name = `search${page.cursor ? `-first-${MAX_EXPORTED}` : ""}.${format}`;
  return format === "csv"
    ? textFile(name, "text/csv", csvOf(COLUMNS, page.items))
    : textFile(name, "application/json", JSON.stringify(page));
}
