// Text as a download. CSV: RFC 4180.
import { Readable } from "node:stream";
import type { Download } from "../files/find.ts";

export interface TextFile extends Download {
  type: string;
}

export function textFile(name: string, mediaType: string, text: string): TextFile {
  const bytes = Buffer.from(text);
  return { name, type: `${mediaType}; charset=utf-8`, size: bytes.length, stream: Readable.from([bytes]) };
}

/** A spreadsheet runs a cell that begins with one of these, unless an apostrophe marks it as text. */
const FORMULA = /^[\s\p{Cf}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;

function cell(value: unknown): string {
  if (typeof value !== "string") return String(value ?? "");
  // Where the list separator is a semicolon or a tab, a spreadsheet starts a cell there, even inside quotes.
  const text = value.replace(/([;\t\r\n])(?=[ "]*[=+\-@])/g, "$1'").replaceAll('"', '""');
  return `"${FORMULA.test(value) ? "'" : ""}${text}"`;
}

export function csvOf<Column extends string>(
  columns: readonly Column[],
  rows: readonly Partial<Record<NoInfer<Column>, unknown>>[],
): string {
  const lines = rows.map((row) => columns.map((column) => cell(row[column])));
  // Without the byte order mark, Excel reads UTF-8 as the local code page.
  return `\ufeff${[columns, ...lines].map((line) => `${line.join(",")}\r\n`).join("")}`;
}
