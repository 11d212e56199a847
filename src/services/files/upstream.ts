import type { FileEvidence, Sign, Unscanned } from "../../analysis/report.ts";
import { amend } from "../../analysis/verdict/levels.ts";
import type { Context } from "../context.ts";
import type { StoredFile } from "./records.ts";

const engine = "upstream";

/** Adds the upstream's word to each piece of evidence about one file. */
type Amendment = (evidence: FileEvidence) => FileEvidence;

const unchanged: Amendment = (evidence) => evidence;

function withAnswer(signs: Sign[], gaps: Unscanned[]): Amendment {
  return (evidence) => amend({ ...evidence, engines: [...evidence.engines, engine] }, engine, signs, gaps);
}

/** Sends the hash alone. Never call it for a file that is only submitted privately. */
export async function askUpstream(context: Context, sha256: string): Promise<Amendment> {
  const answer = await context.intel.upstream?.check(sha256);
  if (!answer) return unchanged;
  return withAnswer(
    answer.signs,
    answer.unscanned ? [{ path: "", cause: "engine", engine, reason: answer.unscanned }] : [],
  );
}

/** Carries over what the upstream said for the stored report. */
export async function recallUpstream(file: StoredFile): Promise<Amendment> {
  const earlier = await file.evidence(file.report(), "outline");
  if (!earlier?.engines.includes(engine)) return unchanged;
  const isTheirs = (part: { engine?: string }) => part.engine === engine;
  return withAnswer(earlier.findings.filter(isTheirs), earlier.unscanned.filter(isTheirs));
}
