import type { Finding } from "../../analysis/report.ts";
import { alarmsIn, DECIDED_VERDICTS, type DecidedVerdict } from "../../analysis/verdict/decision.ts";
import { shorten } from "../../format.ts";
import { currentOverrides } from "../../intel/overrides.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { newMentionId } from "../mentions.ts";
import { badInput, conflict, notFound, requiredText } from "../refusal.ts";
import { liftDecisions } from "../reports/decisions.ts";
import { storedEvidence } from "../reports/judge.ts";
import type { Types } from "../reports/kind.ts";
import type { Subject } from "../reports/subject.ts";
import { asAnalyst, type Caller, type Member, sightOf, sightOfOwner } from "../visibility.ts";
import { caseIdOf, changeSubject, requireTarget, type Target } from "./subjects.ts";
import { addToTeamList, type Listable, readListable, unlistFor } from "./team-list.ts";

const MAX_REASON = 1000;

export interface Deciding {
  verdict?: string;
  reason?: string;
  /** Links, domains, senders and hashes for the team's list. */
  list?: string[];
}

interface Checked {
  verdict: DecidedVerdict;
  reason: string;
  list: Listable[];
}

function check(context: Context, typed: Deciding): Checked {
  const verdict = DECIDED_VERDICTS.find((each) => each === typed.verdict?.trim().toLowerCase());
  if (!verdict) throw badInput('The verdict must be "malicious" or "harmless".');
  const reason = requiredText("The reason", typed.reason, MAX_REASON);
  const list = (typed.list ?? []).map((value) => readListable(context, value));
  if (verdict === "harmless" && list.length > 0)
    throw badInput("Only a malicious decision puts anything on the team's list.");
  return { verdict, reason, list };
}

/** What the analyst is shown, and what each submitter in their sight is. */
async function findingsInSight<T extends Types>(subject: Subject<T>, analyst: Member): Promise<Finding[]> {
  const { kind, head, entries, context } = subject;
  const own = sightOf(analyst, entries);
  const overrides = await currentOverrides(context.store);
  const owners = own.visible.map((entry) => sightOfOwner(entry, entries));
  const findings = new Map<string, Finding[]>();
  for (const sight of [own, { ...own, speaking: own.visible }, { ...own, speaking: [] }, ...owners]) {
    const stored = await storedEvidence(subject, sight, "whole");
    if (!stored) continue;
    const key = `${subject.reportsIn(sight).map(({ entryId }) => entryId)} ${kind.keyOfSight(sight, stored.analysis)}`;
    if (!findings.has(key))
      findings.set(key, kind.derive(kind.asSeen(stored.analysis, head, sight), overrides).findings);
  }
  return [...findings.values()].flat();
}

async function record(context: Context, analyst: Member, target: Target, { verdict, reason }: Checked): Promise<void> {
  await changeSubject(context, target, async (subject) => {
    const { head } = subject;
    const { visible } = sightOf(analyst, subject.entries);
    if (visible.every((entry) => entry.verdict === null))
      throw conflict("Its scan is not finished. Decide when the report is there.");
    const weighed = verdict === "harmless" ? alarmsIn(await findingsInSight(subject, analyst)) : {};
    const entryIds = visible.map(({ _id }) => _id);
    const made = { id: newMentionId(), by: analyst.user.profileId, at: Date.now(), isTold: false };
    await audit(context, analyst, `decided-${verdict}`, shorten(`${caseIdOf(target)}: ${reason}`, 1100));
    liftDecisions(head, visible);
    head.decisions = [...(head.decisions ?? []), { ...made, verdict, reason, weighed, entryIds }];
    head.hasCase = true;
  });
}

/** One decision for all these files and URLs. It replaces any earlier one. */
export async function decide(context: Context, caller: Caller, typed: Target[], deciding: Deciding): Promise<void> {
  const analyst = asAnalyst(caller);
  const targets: Target[] = [];
  for (const target of typed) targets.push(await requireTarget(context, analyst, target));
  const checked = check(context, deciding);
  for (const target of targets) await record(context, analyst, target, checked);
  const caseIds = targets.map(caseIdOf);
  if (checked.verdict === "harmless") await unlistFor(context, analyst, caseIds);
  await addToTeamList(context, analyst, checked.list, caseIds);
}

/** What the decision put on the team's list goes with it. */
export async function withdrawDecision(context: Context, caller: Caller, typed: Target): Promise<void> {
  const analyst = asAnalyst(caller);
  const target = await requireTarget(context, analyst, typed);
  await changeSubject(context, target, async ({ head, entries }) => {
    const lifted = liftDecisions(head, sightOf(analyst, entries).visible);
    if (lifted.length === 0) throw notFound("There is no decision to withdraw.");
    await audit(context, analyst, "decision-withdrawn", caseIdOf(target));
    head.decisions?.push(...lifted.map((decision) => ({ ...decision, isWithdrawn: true, isTold: false })));
  });
  await unlistFor(context, analyst, [caseIdOf(target)]);
}
