import type { DecidedVerdict } from "../../analysis/verdict/decision.ts";
import type { Context } from "../context.ts";
import type { ShownDecision } from "../reports/decisions.ts";
import { isoTime } from "../time.ts";
import { type Caller, isMember } from "../visibility.ts";
import { analystNames } from "./names.ts";

export interface DecisionView {
  verdict: DecidedVerdict;
  at: string;
  /** New evidence speaks against it, so it no longer sets the verdict. */
  reopened: boolean;
  /** Strangers get neither the analyst's name nor the reason. */
  by?: string;
  profileId?: string;
  reason?: string;
}

export async function decisionView(context: Context, caller: Caller, decision: ShownDecision): Promise<DecisionView> {
  const { verdict, at, isReopened, by, reason } = decision;
  const view = { verdict, at: isoTime(at), reopened: isReopened };
  return isMember(caller)
    ? { ...view, by: (await analystNames(context, [decision]))(by), profileId: by, reason }
    : view;
}
