import type { Finding, Judgement, Outcome, Sign, Unscanned } from "./report.ts";

const MALICIOUS_LEVEL = 70;
export const SUSPICIOUS_LEVEL = 40;

/** The strongest finding leads: many weak ones do not add up. */
export function judge(findings: readonly { level: number }[], hasUnscanned: boolean): Judgement {
  const securityLevel = findings.reduce((worst, finding) => Math.max(worst, finding.level), 0);
  if (securityLevel >= MALICIOUS_LEVEL) return { verdict: "malicious", securityLevel };
  if (securityLevel >= SUSPICIOUS_LEVEL) return { verdict: "suspicious", securityLevel };
  return { verdict: hasUnscanned ? "incomplete" : "undetected", securityLevel };
}

export function strongestFirst<T extends { level: number }>(findings: readonly T[]): T[] {
  return findings.toSorted((a, b) => b.level - a.level);
}

/** The analysis with what one more engine has to say, judged again. */
export function amend<Analysis extends Outcome>(
  analysis: Analysis,
  engine: string,
  signs: readonly Sign[],
  gaps: readonly Unscanned[] = [],
): Analysis {
  if (analysis.allowed !== undefined || signs.length + gaps.length === 0) return analysis;
  const findings = strongestFirst<Finding>([
    ...analysis.findings,
    ...signs.map((sign) => ({ ...sign, engine, path: "" })),
  ]);
  const unscanned = [...analysis.unscanned, ...gaps];
  const engines = [...new Set([...analysis.engines, engine])];
  return { ...analysis, findings, unscanned, engines, ...judge(findings, unscanned.length > 0) };
}
