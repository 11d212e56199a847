// Someone who edits a rule and asks for a rescan expects that rule to be used, though no poll may have found it yet.
import type { Job } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";

export const withTodaysRules = (): Job["input"] => ({ refreshRules: true, askedAt: Date.now() });

/** A queue of rescans shares one look at the rules. */
export async function refreshRulesIfAsked({ intel }: Context, { refreshRules, askedAt }: Job["input"]): Promise<void> {
  if (refreshRules) await intel.refresh(typeof askedAt === "number" ? askedAt : undefined);
}
