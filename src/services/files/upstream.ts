import type { FileAnalysis, Sign, Unscanned } from "../../analysis/report.ts";
import { amend } from "../../analysis/verdict/levels.ts";
import { NO_OVERRIDES } from "../../analysis/verdict/overrides.ts";
import { fileReports } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { loadReport, rejudged } from "../reports.ts";

const engine = "upstream";

function withAnswer(analysis: FileAnalysis, signs: Sign[], gaps: Unscanned[]): FileAnalysis {
  return rejudged(
    analysis,
    amend({ ...analysis, engines: [...analysis.engines, engine] }, engine, signs, gaps),
    NO_OVERRIDES,
  );
}

/** Sends the hash alone. Never call it for a file that is only submitted privately. */
export async function askUpstream(context: Context, sha256: string, analysis: FileAnalysis): Promise<FileAnalysis> {
  const answer = await context.intel.upstream?.check(sha256);
  if (!answer) return analysis;
  return withAnswer(
    analysis,
    answer.signs,
    answer.unscanned ? [{ path: "", cause: "engine", engine, reason: answer.unscanned }] : [],
  );
}

/** Carries over what the upstream said for the stored report. */
export async function recallUpstream(
  context: Context,
  reportId: string,
  analysis: FileAnalysis,
): Promise<FileAnalysis> {
  const earlier = (await loadReport<FileAnalysis>(context, fileReports, reportId))?.analysis;
  if (!earlier?.engines.includes(engine)) return analysis;
  const isTheirs = (part: { engine?: string }) => part.engine === engine;
  return withAnswer(analysis, earlier.findings.filter(isTheirs), earlier.unscanned.filter(isTheirs));
}
