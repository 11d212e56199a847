// The cells of one row: RFC 4180, with the spaces and stray quotes of lists that people write.
import { CsvError, parse } from "csv-parse/sync";

/** A row's own line breaks are all inside quotes, so it needs no other end than the text's. */
const OPTIONS = { trim: true, record_delimiter: "\0" };

export function splitRow(line: string, delimiter: string): string[] {
  const plain = line.split(delimiter);
  // The parser is slow to start, and most rows of a large feed have no cell that needs it.
  if (plain.every((cell) => /^ *(?:"[^"]*" *|[^"]*)$/.test(cell))) return plain.map(unquote);
  try {
    return parse(line, { ...OPTIONS, delimiter, relax_quotes: true })[0]?.map(unquote) ?? [];
  } catch {
    return plain.map(unquote);
  }
}

export function unquote(text: string): string {
  const trimmed = text.trim();
  return /^["'`“‘„<].*["'`”’“>]$/.test(trimmed) ? trimmed.slice(1, -1).trim() : trimmed;
}

/** Whether `text` is one whole row, ends inside a quoted cell, or has a quote that only looks as if it opened one. */
export function rowState(text: string, delimiter: string): "whole" | "open" | "stray" {
  try {
    parse(text, { ...OPTIONS, delimiter });
    return "whole";
  } catch (error) {
    return error instanceof CsvError && error.code === "CSV_QUOTE_NOT_CLOSED" ? "open" : "stray";
  }
}
