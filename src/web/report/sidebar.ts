// The narrow column of a summary: views/partials/engines.eta and provenance.eta.
import { ANALYST } from "../../analysis/verdict/decision.ts";
import { helpers } from "../helpers.ts";
import { type Look, lookOf } from "../look.ts";
import type { Report } from "./heading.ts";

const CHANGES_SHOWN = 10;
const SUBMISSIONS_SHOWN = 20;

export interface Sidebar {
  engines: { name: string; look: Look }[];
  /** The newest first. */
  history: NonNullable<Report["history"]>;
  submissions: Report["submissions"];
}

function resultOf(engine: string, { findings, unscanned }: Report): Look {
  const strongest = findings.find((finding) => finding.engine === engine);
  const tone = helpers.toneOf(strongest?.level ?? 0);
  if (tone !== "note") return lookOf(tone, helpers.verdictWord(tone));
  if (engine === ANALYST) return lookOf("undetected", "Harmless");
  if (unscanned.some((gap) => gap.engine === engine)) return lookOf("incomplete", "Did not finish");
  if (strongest) return lookOf("note", "Notes only");
  if (unscanned.length > 0) return lookOf("note", "Nothing in what it saw");
  return lookOf("undetected", "Nothing found");
}

export function sidebarOf(report: Report): Sidebar {
  const engines = new Set([...report.findings.map((finding) => finding.engine), ...report.engines]);
  return {
    engines: [...engines].map((name) => ({ name, look: resultOf(name, report) })),
    history: (report.history ?? []).slice(-CHANGES_SHOWN).reverse(),
    submissions: report.submissions?.slice(0, SUBMISSIONS_SHOWN),
  };
}
