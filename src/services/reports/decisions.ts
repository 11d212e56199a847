// Which decision counts for whom. One that was made on private entries alone is as hidden as they are.
import type { Decision } from "../../store/records/desk.ts";
import type { Head } from "../../store/records/reports.ts";
import type { AnyEntry } from "../../store/records/submissions.ts";
import { isPublic } from "../visibility.ts";

export interface ShownDecision extends Pick<Decision, "id" | "verdict" | "reason" | "by" | "at"> {
  /** New evidence speaks against it, so the verdict is the evidence's again. */
  isReopened: boolean;
}

export const isAbout = ({ entryIds }: Decision, entries: readonly AnyEntry[]): boolean =>
  entries.some(({ _id }) => entryIds.includes(_id));

export function decisionOn({ decisions }: Head<AnyEntry>, visible: readonly AnyEntry[]): Decision | undefined {
  return decisions?.findLast((decision) => !decision.isWithdrawn && isAbout(decision, visible));
}

/** A public decision passes to later entries, and so outlasts the first. One that no entry has is dropped. */
export function spreadDecisions(head: Head<AnyEntry>): void {
  if (!head.decisions) return;
  const { entries } = head;
  for (const decision of head.decisions) {
    const isForAll = isAbout(decision, entries.filter(isPublic));
    decision.entryIds = entries.map(({ _id }) => _id).filter((id) => isForAll || decision.entryIds.includes(id));
  }
  head.decisions = head.decisions.filter(({ entryIds }) => entryIds.length > 0);
}

/** Takes the decisions in sight off these entries, or off all where they are public. Returns what was taken. */
export function liftDecisions(head: Head<AnyEntry>, visible: readonly AnyEntry[]): Decision[] {
  const inSight = (head.decisions ?? []).filter((decision) => !decision.isWithdrawn && isAbout(decision, visible));
  return inSight.map((decision) => {
    const isForAll = isAbout(decision, visible.filter(isPublic));
    const lifted = decision.entryIds.filter((id) => isForAll || visible.some(({ _id }) => _id === id));
    decision.entryIds = decision.entryIds.filter((id) => !lifted.includes(id));
    return { ...decision, entryIds: lifted };
  });
}
