// How much of the evidence a report lists. The verdict is decided before any of this is left out.
import { plural } from "../../format.ts";
import { leadingItems } from "../pipeline/clip.ts";
import type { Finding, Unscanned } from "../report.ts";
import { strongestFirst } from "./levels.ts";

const MAX_FINDINGS_SIZE = 400 * 1024;
const MAX_OF_ONE_ENGINE_AND_FILE = 100;
const MAX_UNSCANNED_SIZE = 100 * 1024;

/** Strongest first. What is said about a link is said once, in however many parts or redirects it stands. */
export function shownFindings(findings: readonly Finding[]): { shown: Finding[]; leftOut: number } {
  const distinct = uniqueBy(strongestFirst(findings), (finding) =>
    finding.about ? [finding.name, finding.level, finding.evidence, finding.source].join("\n") : finding,
  );
  const counts = new Map<string, number>();
  const few = distinct.filter(({ engine, path }) => {
    const key = `${engine}\n${path}`;
    const count = counts.get(key) ?? 0;
    counts.set(key, count + 1);
    return count < MAX_OF_ONE_ENGINE_AND_FILE;
  });
  const shown = leadingItems(
    few.map(({ node: _node, isCarried: _isCarried, ...finding }) => finding),
    MAX_FINDINGS_SIZE,
  );
  return { shown, leftOut: distinct.length - shown.length };
}

/** Each line once. Of too many, every kind of cause keeps its first, and a last line counts the rest. */
export function shownGaps(gaps: readonly Unscanned[]): Unscanned[] {
  const lines = uniqueBy(
    gaps.map(({ node: _node, isExcusable: _isExcusable, ...gap }) => gap),
    (line) => `${line.path}\n${line.reason}\n${line.engine}`,
  );
  const leading = leadingItems(lines, MAX_UNSCANNED_SIZE);
  const kinds = uniqueBy(lines, ({ cause, engine }) => `${cause} ${engine}`);
  const kept = new Set([...leading, ...kinds, ...lines.slice(-1)]);
  const rest = lines.filter((line) => !kept.has(line));
  if (!rest[0]) return lines;
  const reason = `${plural(rest.length, "more part")} could not be examined either.`;
  return [...kept, { path: "", cause: rest[0].cause, reason }];
}

function uniqueBy<T>(items: T[], keyOf: (item: T) => unknown): T[] {
  const firsts = new Map<unknown, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (!firsts.has(key)) firsts.set(key, item);
  }
  return [...firsts.values()];
}
