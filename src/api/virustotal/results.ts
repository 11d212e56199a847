// One verdict, told engine by engine as VirusTotal does.
import { ANALYST } from "../../analysis/verdict/decision.ts";
import { judge, strongestFirst } from "../../analysis/verdict/levels.ts";
import type { VerdictView } from "../../services/verdict-view.ts";

export type Examined = Pick<VerdictView, "engines" | "findings" | "unscanned" | "allowed">;
export type Kind = "file" | "url";

const URL_CATEGORIES = ["malicious", "suspicious", "undetected", "harmless", "timeout"] as const;
const FILE_CATEGORIES = [...URL_CATEGORIES, "confirmed-timeout", "failure", "type-unsupported"] as const;
type Category = (typeof FILE_CATEGORIES)[number];

/** Speaks where no engine does: for the scan as a whole, or for an administrator. */
export const WHOLE_SCAN = "lazaret";

export interface EngineResult {
  engine: string;
  category: Category;
  /** The name of its strongest finding, where that is a detection. */
  result: string | null;
}

function resultOf(engine: string, { findings, unscanned }: Examined): EngineResult {
  const own = strongestFirst(findings.filter((finding) => finding.engine === engine));
  const { verdict } = judge(own, false);
  if (own[0] && (verdict === "malicious" || verdict === "suspicious")) {
    return { engine, category: verdict, result: own[0].name };
  }
  if (engine === ANALYST) return { engine, category: "harmless", result: null };
  // A gap that names no engine, such as a locked archive, kept that part from all of them.
  const gaps = unscanned.filter((gap) => (gap.engine ?? engine) === engine);
  if (gaps.length === 0) return { engine, category: "undetected", result: null };
  return { engine, category: gaps.every((gap) => gap.cause === "timeout") ? "timeout" : "failure", result: null };
}

export function engineResults(examined: Examined): EngineResult[] {
  const { engines, findings, unscanned, allowed } = examined;
  const names = new Set([...engines, ...[...findings, ...unscanned].flatMap(({ engine }) => engine ?? [])]);
  if (names.size === 0 && unscanned.length > 0) names.add(WHOLE_SCAN);
  const results = [...names].map((engine) => resultOf(engine, examined));
  return allowed === undefined ? results : [...results, { engine: WHOLE_SCAN, category: "harmless", result: null }];
}

export function urlResult({ category, result }: EngineResult): string {
  return result ?? (category === "harmless" ? "clean" : "unrated");
}

/** Callers add the counts up, so these hold nothing else. */
export function statsOf(kind: Kind, results: readonly EngineResult[]): Record<string, number> {
  const categories = kind === "file" ? FILE_CATEGORIES : URL_CATEGORIES;
  const stats: Record<string, number> = Object.fromEntries(categories.map((category) => [category, 0]));
  for (const { category } of results) stats[category] = (stats[category] ?? 0) + 1;
  return stats;
}

/** What VirusTotal has no field for. */
export function ownVerdict({
  verdict,
  securityLevel,
  advice,
  findings,
  unscanned,
  allowed,
  decision,
}: VerdictView): object {
  return { verdict, security_level: securityLevel, advice, findings, unscanned, allowed, decision };
}
