// Search results as a file. CSV: RFC 4180.
import { Readable } from "node:stream";
import type { Context } from "../context.ts";
import type { Download } from "../files/find.ts";
import type { FileRow, UrlRow } from "../listing.ts";
import { badInput } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import type { ResultRequest, ResultRow } from "./results.ts";
import { search } from "./search.ts";

export const MAX_EXPORTED = 10_000;

const COLUMNS: (keyof FileRow | keyof UrlRow)[] = [
  ...(["kind", "fileName", "url", "verdict", "securityLevel", "type", "size"] as const),
  ...(["md5", "sha1", "sha256", "submittedAt", "private"] as const),
];

/** A spreadsheet runs a cell that begins with one of these, unless an apostrophe marks it as text. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;

function cell(value: unknown): string {
  if (typeof value !== "string") return String(value ?? "");
  // Where the list separator is a semicolon or a tab, a spreadsheet starts a cell there, even inside quotes.
  const text = value.replace(/([;\t\r\n])(?=[ "]*[=+\-@])/g, "$1'").replaceAll('"', '""');
  return `"${FORMULA.test(value) ? "'" : ""}${text}"`;
}

function toCsv(rows: ResultRow[]): string {
  const lines = rows.map((row) => COLUMNS.map((column) => cell(row[column as keyof ResultRow])));
  // Without the byte order mark, Excel reads UTF-8 as the local code page.
  return `\ufeff${[COLUMNS, ...lines].map((line) => `${line.join(",")}\r\n`).join("")}`;
}

/** Where there are more results than fit, the file's name says so, and JSON has the cursor to go on from. */
export async function exportSearch(
  context: Context,
  member: Member,
  typed: string,
  { format, ...request }: Omit<ResultRequest, "limit"> & { format: string },
): Promise<Download & { type: string }> {
  if (format !== "csv" && format !== "json") throw badInput("format must be one of csv, json.");
  const page = await search(context, member, typed, { ...request, limit: MAX_EXPORTED });
  const bytes = Buffer.from(format === "csv" ? toCsv(page.items) : JSON.stringify(page));
  return {
    name: `search${page.cursor ? `-first-${MAX_EXPORTED}` : ""}.${format}`,
    type: `${format === "csv" ? "text/csv" : "application/json"}; charset=utf-8`,
    size: bytes.length,
    stream: Readable.from([bytes]),
  };
}
