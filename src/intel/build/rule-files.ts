import type { RuleError, YaraRuntime } from "../../analysis/engines/yara-runtime.ts";
import { blank, declaredRules } from "../../analysis/engines/yara-source.ts";
import { decodeText } from "../../analysis/text.ts";
import { messageOf } from "../../log.ts";
import { BadInclude, expandIncludes, type RuleProblem } from "./includes.ts";

export interface RuleFile {
  name: string;
  source: string;
}

export interface CheckedRules {
  files: RuleFile[];
  count: number;
  problems: RuleProblem[];
}

export interface Checker {
  runtime: YaraRuntime;
  /** Files on which the compiler crashed or hung in an earlier attempt. */
  fatal: string[];
  /** Told of each file before the compiler gets it, and of null afterwards. */
  announce?(name: string | null): void;
}

const MAX_SALVAGE_ROUNDS = 6;
const MAX_PROBLEMS_PER_FILE = 20;

export function ruleText(bytes: Buffer): string {
  return decodeText(bytes).replace(/\r\n?/g, "\n");
}

/**
 * The files that compile, with their includes written out. With `salvage`, a broken rule costs only itself
 * rather than its file: a feed is thousands of rules in one file, which the operator cannot mend.
 */
export function checkRuleFiles(
  names: string[],
  read: (name: string, isInclude: boolean) => string | undefined,
  { runtime, fatal, announce }: Checker,
  salvage = false,
): CheckedRules {
  const good: (RuleFile & { included: Set<string> })[] = [];
  const failures = new Map<string, RuleProblem[]>();
  for (const name of names) {
    try {
      if (fatal.includes(name)) throw new Error("the compiler crashed or hung on this file");
      const expanded = expandIncludes(name, read(name, false) ?? "", (other) => read(other, true));
      announce?.(name);
      const { source, errors } = compilable(expanded.source, runtime, salvage);
      announce?.(null);
      const located = errors
        .slice(0, MAX_PROBLEMS_PER_FILE)
        .map((error) => ({ ...error, ...expanded.locate(error.line) }));
      failures.set(name, located);
      if (source !== undefined) good.push({ name, source, included: expanded.included });
    } catch (error) {
      const unreadable = { file: name, line: 1, column: 1, message: messageOf(error) };
      failures.set(name, [error instanceof BadInclude ? error.problem : unreadable]);
    }
  }
  // A file that another includes is loaded there, not a second time on its own.
  const covered = new Set<string>();
  const widestFirst = good.toSorted((a, b) => b.included.size - a.included.size);
  for (const file of widestFirst) if (!covered.has(file.name)) for (const name of file.included) covered.add(name);
  const files = good.filter(({ name }) => !covered.has(name)).map(({ name, source }) => ({ name, source }));
  const problems = [...failures].flatMap(([name, found]) => (covered.has(name) ? [] : found));
  return {
    files,
    count: files.reduce((sum, file) => sum + declaredRules(file.source).length, 0),
    problems: [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()],
  };
}

function compilable(text: string, runtime: YaraRuntime, salvage: boolean): { source?: string; errors: RuleError[] } {
  const errors: RuleError[] = [];
  let source = text;
  for (let round = 0; round < (salvage ? MAX_SALVAGE_ROUNDS : 1); round++) {
    const found = runtime.check(source);
    if (found.length === 0) return { source, errors };
    errors.push(...found);
    source = withoutRulesAt(source, found);
  }
  return { errors };
}

/** Blanks each rule that has an error, or just the line where that stands before the first rule. */
function withoutRulesAt(source: string, errors: RuleError[]): string {
  const lineStarts = [0, ...Array.from(source.matchAll(/\n/g), ({ index }) => index + 1)];
  const ruleStarts = declaredRules(source).map((rule) => rule.start);
  const cuts = new Map<number, number>();
  for (const { line, column } of errors) {
    const lineStart = lineStarts[line - 1] ?? source.length;
    const lineEnd = lineStarts[line] ?? source.length;
    const isImport = /^\s*import\b/.test(source.slice(lineStart, lineEnd));
    const rule = isImport ? -1 : ruleStarts.findLastIndex((start) => start < lineStart + column);
    cuts.set(ruleStarts[rule] ?? lineStart, rule < 0 ? lineEnd : (ruleStarts[rule + 1] ?? source.length));
  }
  let kept = "";
  for (const [start, end] of [...cuts].sort(([a], [b]) => a - b)) {
    kept += source.slice(kept.length, start);
    kept += blank(source.slice(kept.length, end));
  }
  return kept + source.slice(kept.length);
}
