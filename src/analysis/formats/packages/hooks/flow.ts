// Follows a value from where it is read to where it is used, through assignments, loops, callbacks and returns.
// It goes by the text, in any of JavaScript, Python and shell, so it looks only as far as names keep their meaning.

export interface Flow {
  /** Where the value comes from. Both patterns are global. */
  source: RegExp;
  /** A match that ends in a bracket is a call, and uses its arguments. Any other uses its whole statement. */
  sink: RegExp;
  /** What else has to hold of the code around the source. */
  context?: (near: string) => boolean;
}

const REACH = 3000;
/** Minifiers give the same short names to everything. */
const MINIFIED_REACH = 200;
const MINIFIED_LINE = 2000;
const MAX_EXPRESSION = 600;
const NAME = /(?<!\w|[^.]\.)[A-Za-z_]\w*/g;
/** Each names what receives the expression that follows the match. */
const RECEIVERS = [
  /(?<![\w.-])(\w+)(?:\.\w+|\[[^\]\n]{0,60}\]){0,3} {0,9}\+?=(?![=>])\s{0,40}/g,
  /\bfor {0,9}\(?(?:const |let |var )?(\w+) (?:in|of) /g,
  /(?<![\w.])(\w+)\.(?:push|append|extend|update|add|set)(?=\()/g,
];
/** Each names what receives the statement that the match ends. */
const LATE_RECEIVERS = [
  / as (\w+):/g,
  /[(,] ?(?:async )?(?:function ?\w{0,40} ?)?\((?:\w+, ?)?(\w+)\) ?(?:=>|\{)/g,
  /[(,] ?(?:async )?(\w+) ?=>/g,
];
const FUNCTION_OR_RETURN =
  /\b(?:function|def) (\w+)|\b(\w+) ?= ?(?:async )?(?:function\b|\([\w, ]{0,80}\) ?=>)|\breturn\b/g;

/** The text at which the value is used, if it is. */
export function findFlow(code: string, { source, sink, context }: Flow): string | undefined {
  let covered = 0;
  for (const { index } of code.matchAll(source)) {
    if (index < covered) continue;
    const around = code.slice(Math.max(0, index - MINIFIED_LINE), index + MINIFIED_LINE);
    const reach = code.length > 10 * MINIFIED_LINE && !hasShortLines(around) ? MINIFIED_REACH : REACH;
    const near = code.slice(Math.max(0, index - reach), index + 1.5 * reach);
    covered = index + reach / 2;
    if (near.search(sink) < 0 || context?.(near) === false) continue;
    const use = useOf(near, source, sink);
    if (use) return use;
  }
  return undefined;
}

const hasShortLines = (text: string): boolean => text.split("\n").length > 8;

function useOf(code: string, source: RegExp, sink: RegExp): string | undefined {
  const carriers = new Set<string>();
  const carries = (text: string) =>
    text.search(source) >= 0 || (text.match(NAME) ?? []).some((name) => carriers.has(name));
  const handovers = [...handoversIn(code)];
  for (let known = -1; known < carriers.size; ) {
    known = carriers.size;
    for (const [name, expression] of handovers) if (!carriers.has(name) && carries(expression)) carriers.add(name);
  }
  for (const { 0: text, index } of code.matchAll(sink)) {
    const isCall = text.endsWith("(");
    const used = isCall ? expressionAt(code, index + text.length - 1, true) : statementBefore(code, index) + text;
    if (carries(used)) return isCall ? text + used.slice(1) : used;
  }
  return undefined;
}

/** Pairs of a name and the text whose value it gets. */
function* handoversIn(code: string): Generator<[string, string]> {
  for (const pattern of RECEIVERS) {
    for (const { 0: text, 1: name = "", index } of code.matchAll(pattern)) {
      yield [name, expressionAt(code, index + text.length)];
    }
  }
  for (const pattern of LATE_RECEIVERS) {
    for (const { 1: name = "", index } of code.matchAll(pattern)) {
      yield [name, statementBefore(code, index)];
    }
  }
  let current: string | undefined;
  for (const { 0: text, 1: declared, 2: assigned, index } of code.matchAll(FUNCTION_OR_RETURN)) {
    if (text !== "return") current = declared ?? assigned;
    else if (current) yield [current, expressionAt(code, index + text.length)];
  }
}

function statementBefore(code: string, end: number): string {
  const before = code.slice(Math.max(0, end - MAX_EXPRESSION), end);
  return before.slice(Math.max(before.lastIndexOf("\n"), before.lastIndexOf(";")) + 1);
}

/** Up to the end of the statement, or with `isBracketed` of the bracket that it begins with. */
function expressionAt(code: string, start: number, isBracketed = false): string {
  const limit = Math.min(code.length, start + MAX_EXPRESSION);
  let depth = 0;
  for (let at = start; at < limit; at++) {
    const character = code.charAt(at);
    if ("([{".includes(character)) depth++;
    else if (")]}".includes(character)) depth--;
    const ends = depth < 0 || (depth === 0 && (isBracketed || ";,\n".includes(character)));
    if (ends) return code.slice(start, at + 1);
  }
  return code.slice(start, limit);
}
