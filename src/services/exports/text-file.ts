// Text as a download. CSV: RFC 4180.
import { Readable } from "node:stream";
import type { Download } from "../files/find.ts";

export interface TextFile extends Omit<Download, "size"> {
  /** Unknown where the text is made while it is sent. */
  size?: number;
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

type Rows<Column extends string> = readonly Partial<Record<NoInfer<Column>, unknown>>[];

export function csvLines<Column extends string>(columns: readonly Column[], rows: Rows<Column>): string {
  return rows.map((row) => `${columns.map((column) => cell(row[column])).join(",")}\r\n`).join("");
}

export function csvOf<Column extends string>(columns: readonly Column[], rows: Rows<Column>): string {
  // Without the byte order mark, Excel reads UTF-8 as the local code page.
  return `\ufeff${columns.join(",")}\r\n${csvLines(columns, rows)}`;
}
