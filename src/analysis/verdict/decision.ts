// An analyst's decision is the last override: it replaces the verdict, and leaves the evidence as it was.
import { hash } from "node:crypto";
import type { Finding, InnerFile, Outcome } from "../report.ts";
import { judge, SUSPICIOUS_LEVEL } from "./levels.ts";

export const DECIDED_VERDICTS = ["malicious", "harmless"] as const;
export type DecidedVerdict = (typeof DECIDED_VERDICTS)[number];

/** The engine of the finding that stands for a decision. */
export const ANALYST = "analyst";

export interface Ruling {
  verdict: DecidedVerdict;
  /** The alarms that stood when it was made, by `alarmsIn`. */
  weighed: Record<string, number>;
}

/** They hold no name and no reason, since strangers and exports see findings too. */
const FINDINGS: Record<DecidedVerdict, Pick<Finding, "name" | "level" | "reason">> = {
  malicious: { name: "Analyst.Malicious", level: 100, reason: "An analyst confirmed that this is malicious." },
  harmless: {
    name: "Analyst.Harmless",
    level: 0,
    reason: "An analyst found this harmless, so no other finding counts.",
  },
};

/** The highest level of each alarm, under a key that holds no text from the sample. */
export function alarmsIn(findings: readonly Finding[]): Record<string, number> {
  const alarms: Record<string, number> = {};
  for (const { name, level, path, about, source } of findings) {
    if (level < SUSPICIOUS_LEVEL) continue;
    const key = hash("sha256", JSON.stringify([name, path, about, source])).slice(0, 12);
    alarms[key] = Math.max(level, alarms[key] ?? 0);
  }
  return alarms;
}

/** A harmless decision does not answer for an alarm that its analyst never saw. */
export function isOvertaken({ verdict, weighed }: Ruling, { findings }: Outcome): boolean {
  return (
    verdict === "harmless" && Object.entries(alarmsIn(findings)).some(([key, level]) => level > (weighed[key] ?? 0))
  );
}

function cleared(file: InnerFile): InnerFile {
  const verdict = file.verdict === "incomplete" ? file.verdict : "undetected";
  return { ...file, verdict, securityLevel: 0, children: file.children.map(cleared) };
}

/** What was not examined stays so: a harmless decision then gives `incomplete`. */
export function withDecision<Analysis extends Outcome & { children?: InnerFile[] }>(
  analysis: Analysis,
  { verdict }: Ruling,
): Analysis {
  const isHarmless = verdict === "harmless";
  const others = isHarmless ? analysis.findings.map((finding) => ({ ...finding, level: 0 })) : analysis.findings;
  const findings = [{ ...FINDINGS[verdict], engine: ANALYST, path: "" }, ...others];
  return {
    ...analysis,
    ...judge(findings, analysis.unscanned.length > 0),
    ...(isHarmless && analysis.children && { children: analysis.children.map(cleared) }),
    findings,
    engines: [ANALYST, ...analysis.engines],
    allowed: isHarmless ? analysis.allowed : undefined,
  };
}
