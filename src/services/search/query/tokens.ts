import { isIPv6 } from "node:net";
import { shorten } from "../../../format.ts";
import { QueryError, type Span } from "./error.ts";

export interface Term extends Span {
  kind: "term";
  /** In lower case; empty for bare text. */
  modifier: string;
  value: string;
}

export type Token = Term | (Span & { kind: "(" | ")" | "AND" | "OR" | "NOT" });

const SPACES = /\s*/y;
const OPERATOR = /(?:AND|OR|NOT)(?=[\s("]|$)/y;
const ANY_CASE_OPERATOR = new RegExp(OPERATOR, "iy");
const MODIFIER = /(-?)([a-z_]+):\s*/iy;
/** A scheme, a drive letter or a port: text that only looks like a modifier. */
const ADDRESS = /[a-z_]+:[/\\[]|localhost:\d/iy;
const IPV6 = /[\da-f:.]+/iy;
const SPACED_DOT = / [[({] ?(?:\.|dot) ?[\])}] ?|[[({] ?(?:\.|dot) ?[\])}] /iy;
/** `1 MB+` and `> 2 kB` are one value each. */
const SPACED_SIZE = /(?:[<>]=? *)?\d[\d.,]*(?: *(?:[kmg]i?b?|b|bytes?))?(?: *[+-])?(?=[\s)]|$)/iy;
const CLOSING_QUOTES: Record<string, string> = { '"': '"', "“": "”", "„": "“”" };

function read(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

export function* tokenise(text: string, modifiers: ReadonlySet<string>): Generator<Token> {
  // Among plain words, "not" is more likely part of a name such as "do not open.pdf".
  const hasModifier = text.match(/\b[a-z_]+:/gi)?.some((word) => modifiers.has(word.slice(0, -1).toLowerCase()));
  const operators = hasModifier ? ANY_CASE_OPERATOR : OPERATOR;
  const afterSpaces = (at: number): number => at + (read(SPACES, text, at)?.[0].length ?? 0);
  for (let start = afterSpaces(0); start < text.length; ) {
    const first = text.charAt(start);
    const mark = first === "(" || first === ")" ? first : read(operators, text, start)?.[0].toUpperCase();
    const tokens = mark ? [{ kind: mark, start, end: start + mark.length } as Token] : readTerm(text, start, modifiers);
    yield* tokens;
    start = afterSpaces(tokens.at(-1)?.end ?? text.length);
  }
}

/** `-tag:x` is two tokens. */
function readTerm(text: string, start: number, modifiers: ReadonlySet<string>): Token[] {
  const [prefix = "", minus, name = ""] = read(MODIFIER, text, start) ?? [];
  const modifier = name.toLowerCase();
  const span = { start, end: start + prefix.trimEnd().length };
  if (!modifiers.has(modifier)) {
    if (prefix && !read(ADDRESS, text, start) && !isIPv6(read(IPV6, text, start)?.[0] ?? "")) {
      throw new QueryError(`${shorten(name, 40)}: is not a modifier. To search for the text, put it in quotes.`, span);
    }
    return [{ kind: "term", modifier: "", start, ...readValue(text, start) }];
  }
  const valueStart = start + prefix.length;
  const size = modifier === "size" ? read(SPACED_SIZE, text, valueStart)?.[0] : undefined;
  const value = size ? { value: size, end: valueStart + size.length } : readValue(text, valueStart);
  const term: Term = { kind: "term", modifier, start, ...value };
  if (term.value === "") throw new QueryError(`${modifier}: needs a value.`, span);
  return minus ? [{ kind: "NOT", start, end: start + 1 }, term] : [term];
}

function readValue(text: string, start: number): { value: string; end: number } {
  const closers = CLOSING_QUOTES[text.charAt(start)];
  if (!closers) {
    const end = endOfWord(text, start);
    return { value: text.slice(start, end), end };
  }
  let value = "";
  for (let at = start + 1; at < text.length; at++) {
    if (closers.includes(text.charAt(at))) {
      if (value.trim() === "") throw new QueryError("There is nothing between these quotes.", { start, end: at + 1 });
      return { value: value.trim(), end: at + 1 };
    }
    if (text[at] === "\\" && (text[at + 1] === '"' || text[at + 1] === "\\")) at++;
    value += text[at];
  }
  throw new QueryError("This quote is never closed.", { start, end: text.length });
}

/** Brackets that open inside a word belong to it: `scan(1).pdf`. */
function endOfWord(text: string, start: number): number {
  let depth = 0;
  let at = start;
  while (at < text.length) {
    const dot = read(SPACED_DOT, text, at);
    if (dot) at += dot[0].length;
    else if (/\s/.test(text.charAt(at)) || (text[at] === ")" && depth-- === 0)) break;
    else if (text[at++] === "(") depth++;
  }
  return at;
}
