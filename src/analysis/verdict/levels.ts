import type { Evidence, Judgement, Sign, Unscanned, Verdict } from "../report.ts";

const MALICIOUS_LEVEL = 70;
export const SUSPICIOUS_LEVEL = 40;

export const VERDICT_WORDS: Record<Verdict, string> = {
  malicious: "Malicious",
  suspicious: "Suspicious",
  incomplete: "Incomplete",
  undetected: "No threats found",
};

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

/** The evidence with what one more engine has to say of the submitted thing itself. */
export function amend<Kind extends Evidence>(
  evidence: Kind,
  engine: string,
  signs: readonly Sign[],
  gaps: readonly Unscanned[] = [],
): Kind {
  if (signs.length + gaps.length === 0) return evidence;
  return {
    ...evidence,
    findings: [...evidence.findings, ...signs.map((sign) => ({ ...sign, engine, path: "" }))],
    unscanned: [...evidence.unscanned, ...gaps],
    engines: [...new Set([...evidence.engines, engine])],
  };
}
