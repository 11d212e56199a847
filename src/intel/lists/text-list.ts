import { decodeText, utf16Order } from "../../analysis/text.ts";
import { rowState, splitRow, unquote } from "./cells.ts";
import type { Collector } from "./collector.ts";
import type { Entry } from "./entries.ts";
import { readLine } from "./lines.ts";
import { readHeader, rowReader } from "./table.ts";

const CHUNK_BYTES = 1 << 20;
const MAX_LINE = 32_768;
/** A longer row is refused whole, so that the rest of its cell is not read as entries. */
const MAX_ROW = 4 * MAX_LINE;
const LINE_END = /\r\n|[\n\r]/;
const COMMENT = /^(?:[#!;]|\/\/(?:\s|$|[^\s.]*(?:\s|$))|\[adblock|\[autoproxy|sep=.$|[-=]{3,}$|```|[\s,"|]*$)/i;
const DELIMITERS = ["\t", ",", ";", "|"];

export function readTextList(bytes: Buffer, collector: Collector): void {
  const delimiter = guessDelimiter(bytes);
  let readRow: ((fields: string[]) => Entry[] | undefined) | undefined;
  let hasRows = false;
  for (const { raw, number } of rowsOf(bytes, delimiter)) {
    const line = raw.replace(/[\u200b\ufeff]|\cZ/g, "").trim();
    if (!line) continue;
    if (line.length > MAX_LINE) {
      collector.bad(number, line, "It is too long.");
      continue;
    }
    const isComment = COMMENT.test(line);
    if (!hasRows) {
      // abuse.ch writes the column names in a comment.
      const fields = splitRow(line.replace(/^#\s*/, ""), delimiter ?? "\n");
      const header = readHeader(fields);
      if (header && fields.length > 1) readRow = rowReader(header);
      if (header) continue;
    }
    if (isComment) continue;
    const entries =
      readRow && delimiter && line.includes(delimiter)
        ? readRow(splitRow(raw, delimiter))
        : readLine(line.indexOf('"', 1) === line.length - 1 ? unquote(line) : line, delimiter);
    // A title may stand above the header.
    if (entries) hasRows = true;
    else collector.bad(number, line);
    for (const entry of entries ?? []) collector.add(entry, number);
  }
}

interface Row {
  raw: string;
  /** Of its first line. */
  number: number;
}

/** The lines, with those of a quoted cell joined. A quote that is never properly closed takes no other line with it. */
function* rowsOf(bytes: Buffer, delimiter: string | undefined): Generator<Row> {
  const lines = linesOf(bytes);
  const ahead: string[] = [];
  const lineAhead = (index: number): string | undefined => {
    const next = index < ahead.length ? undefined : lines.next();
    if (next && !next.done) ahead.push(next.value);
    return ahead[index];
  };
  for (let number = 1, first = lineAhead(0); first !== undefined; first = lineAhead(0)) {
    const count = delimiter && hasOddQuotes(first) && !/^\s*#/.test(first) ? linesInRow(lineAhead, delimiter) : 1;
    yield { raw: ahead.splice(0, count).join(" "), number };
    number += count;
  }
}

const hasOddQuotes = (line: string): boolean => line.includes('"') && line.split('"').length % 2 === 0;

function linesInRow(lineAhead: (index: number) => string | undefined, delimiter: string): number {
  let text = "";
  for (let count = 0, line = lineAhead(0); line !== undefined && text.length <= MAX_ROW; line = lineAhead(++count)) {
    text += count > 0 ? `\n${line}` : line;
    const state = line.includes('"') ? rowState(text, delimiter) : "open";
    if (state !== "open") return state === "whole" ? count + 1 : 1;
  }
  return 1;
}

/** The character that most of the first rows have outside their quoted cells. */
function guessDelimiter(bytes: Buffer): string | undefined {
  const head = decodeText(bytes.subarray(0, 65_536));
  const lines = head.replace(/(?<=[\t,;|] *)"(?:[^"]|"")*"(?= *(?:[\t,;|]|$))/gm, '"cell"').split(LINE_END);
  const rows = lines.map((line) => line.trim()).filter((line) => line && !COMMENT.test(line));
  const sample = rows.slice(0, 50).map((row) => row.replace(/\s#.*/, "").replace(/"[^"]*"/g, ""));
  return DELIMITERS.find((delimiter) => sample.filter((row) => row.includes(delimiter)).length > sample.length * 0.6);
}

/** A chunk at a time, since a full export is longer than a string may be. */
function* linesOf(bytes: Buffer): Generator<string> {
  const order = utf16Order(bytes);
  const wide = order && new TextDecoder(order);
  // Lists are pasted together from several sources, so each line is UTF-8 or not on its own.
  const decoded = (line: string) =>
    wide || !/[\x80-\xff]/.test(line) ? line : decodeText(Buffer.from(line, "latin1"));
  let rest = "";
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    const chunk = bytes.subarray(start, start + CHUNK_BYTES);
    const text = rest + (wide ? wide.decode(chunk, { stream: true }) : chunk.toString("latin1"));
    // A final CR may be half of a line end.
    const held = text.endsWith("\r") ? "\r" : "";
    const lines = (held ? text.slice(0, -1) : text).split(LINE_END);
    rest = (lines.pop() ?? "").slice(0, MAX_LINE + 1) + held;
    for (const line of lines) yield decoded(line);
  }
  yield decoded(rest);
}
