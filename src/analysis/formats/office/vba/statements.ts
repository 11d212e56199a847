// VBA's lexical rules ([MS-VBAL] 3), with constant strings worked out. Nothing is run.
import { Problem } from "../../../problems.ts";

const TOKEN =
  /[ \t]_[ \t]*\r?\n|'[^\r\n]*|\brem[ \t][^\r\n]*|"[^"\r\n]*"?|&h[\da-f]+&?|\d+|\p{L}[\p{L}\d_]*\$?|:=|[\r\n]|\S/giu;
const LONGEST_STRING = 1_000_000;
/** Characters that variables may add to one project's text; without a cap, `a = a & a` doubles for ever. */
const SUBSTITUTION_BUDGET = 16_000_000;
/** Of `a` in `a = a & "…"`, only so much is read again: enough for any word that the join completes. */
const OVERLAP = 256;

/** A number, a string's value, or any other piece of code. */
type Token = number | { text: string } | string;

export interface Statement {
  /** Without comments, and with `""` for each string. */
  code: string;
  strings: string[];
}

const isText = (token: Token | undefined): token is { text: string } => typeof token === "object";

const ARITHMETIC = new Map<Token | undefined, (left: number, right: number) => number>([
  ["+", (left, right) => left + right],
  ["-", (left, right) => left - right],
  ["*", (left, right) => left * right],
  ["/", (left, right) => Math.round(left / right)],
  ["xor", (left, right) => left ^ right],
]);

export interface Code {
  statements: Statement[];
  /** Set if some strings were too long to be worked out. */
  gaps: Problem[];
}

export function readStatements(source: string): Code {
  const lines = tokenize(source);
  const known = new Map<string, Token>();
  let budget = SUBSTITUTION_BUDGET;
  let isCut = false;
  const fits = (length: number) => {
    isCut ||= length > LONGEST_STRING;
    return length <= LONGEST_STRING;
  };

  function read(line: Token[]): Statement {
    const equals = line.indexOf("=");
    const folded: Token[] = [];
    let setAside = "";
    for (const [at, token] of line.entries()) {
      const isValue = typeof token === "string" && at > Math.max(equals, 0) && line[at - 1] !== "." && budget > 0;
      let value = isValue && !DECLARES.test(String(line[0])) ? known.get(token.toLowerCase()) : undefined;
      if (isText(value) && at === 2 && appendsToItself(line)) {
        setAside = value.text.slice(0, -OVERLAP);
        value = { text: value.text.slice(-OVERLAP) };
      }
      if (isText(value)) budget -= value.text.length;
      folded.push(value ?? token);
      while (fold(folded, fits));
    }
    const target = line[line[equals - 2] === "As" ? equals - 3 : equals - 1];
    const value = folded.length === equals + 2 ? folded.at(-1) : undefined;
    if (typeof target === "string" && value !== undefined && typeof value !== "string") {
      if (!isText(value)) known.set(target.toLowerCase(), value);
      else if (fits(setAside.length + value.text.length))
        known.set(target.toLowerCase(), { text: setAside + value.text });
    }
    const code = folded.map((token) => (isText(token) ? '""' : token)).join(" ");
    return { code, strings: folded.filter(isText).map(({ text }) => text) };
  }

  // A constant may be declared in a later module than the one that uses it.
  for (const line of lines) if (line.slice(0, 2).some((token) => /^const$/i.test(String(token)))) read(line);
  const statements = lines.map(read);
  const gap = new Problem("limit", "A macro builds strings that are too long to be worked out.");
  return { statements, gaps: isCut || budget <= 0 ? [gap] : [] };
}

function appendsToItself([target, equals, first, operator]: Token[]): boolean {
  const isSame =
    typeof target === "string" && typeof first === "string" && target.toLowerCase() === first.toLowerCase();
  return isSame && equals === "=" && (operator === "&" || operator === "+");
}

const DECLARES = /^(sub|function|property|declare|dim)$/i;

function tokenize(source: string): Token[][] {
  const lines: Token[][] = [];
  let line: Token[] = [];
  for (const [word] of `${source}\n`.matchAll(TOKEN)) {
    const last = line.at(-1);
    if (word === "\n" || word === "\r" || word === ":") {
      if (line.length > 0) lines.push(line);
      line = [];
    } else if (word.startsWith('"')) {
      const text = word.slice(1).replace(/"$/, "");
      // Two strings in a row are one with a doubled quote.
      if (isText(last)) last.text += `"${text}`;
      else line.push({ text });
    } else if (/^(\d|&h)/i.test(word)) {
      line.push(Number(word.replace(/^&h/i, "0x").replace("&", "")));
    } else if (!/^([ \t']|rem[ \t])/i.test(word)) {
      line.push(word.replace(/(?<=.)\$$/, ""));
    }
  }
  return lines;
}

/** Replaces a constant expression at the end of `tokens` by its value, and says whether there was one. */
function fold(tokens: Token[], fits: (length: number) => boolean): boolean {
  const replace = (count: number, value: Token) => tokens.splice(-count, count, value).length > 0;
  const [left, middle, right] = [tokens.at(-3), tokens.at(-2), tokens.at(-1)];
  if (isText(left) && isText(right) && (middle === "&" || middle === "+")) {
    return fits(left.text.length + right.text.length) && replace(3, { text: left.text + right.text });
  }
  if (typeof left === "number" && typeof right === "number") {
    const operate = ARITHMETIC.get(String(middle).toLowerCase());
    return operate !== undefined && replace(3, operate(left, right));
  }
  if (right !== ")" || middle === undefined || typeof middle === "string") return false;
  if (left === "(") {
    const name = String(tokens.at(-4)).toLowerCase();
    const length = tokens.at(-5) === "." && /^vba$/i.test(String(tokens.at(-6))) ? 6 : 4;
    if (/^chr[bw]?$/.test(name) && !isText(middle)) return replace(length, { text: String.fromCharCode(middle) });
    if (!isText(middle)) return /^[&+(=,-]$/.test(name) && replace(3, middle);
    if (name === "strreverse") return replace(length, { text: [...middle.text].reverse().join("") });
    return /^[&+(=,]$/.test(name) && replace(3, middle);
  }
  const [name, , whole, , part] = tokens.slice(-8);
  if (!/^replace$/i.test(String(name)) || !isText(whole) || !isText(part) || !isText(middle)) return false;
  const pieces = part.text ? whole.text.split(part.text) : [whole.text];
  return fits((pieces.length - 1) * middle.text.length) && replace(8, { text: pieces.join(middle.text) });
}
