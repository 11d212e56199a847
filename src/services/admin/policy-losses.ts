// What a shorter time to keep things would delete, for an administrator to see beforehand.
import { below } from "../../store/query.ts";
import { auditEvents } from "../../store/records/accounts.ts";
import { files, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { readPolicy } from "../policy.ts";
import { DAY } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changedPolicy, type PolicyChange } from "./policy.ts";

/** Each part is there only if the change shortens its time. The counts are of what is already older. */
export interface PolicyLosses {
  submissions?: { days: number; files: number; bytes: number; urls: number };
  auditLog?: { days: number; events: number };
}

/** Zero days keep things for ever. */
const isShorter = (days: number, before: number): boolean => days > 0 && (before === 0 || days < before);

export async function lossesOfPolicy(context: Context, caller: Caller, change: PolicyChange): Promise<PolicyLosses> {
  asAdmin(caller);
  const before = await readPolicy(context);
  const { retentionDays, auditDays } = changedPolicy(before, change);
  const losses: PolicyLosses = {};
  if (isShorter(retentionDays, before.retentionDays)) {
    const old = { submittedAt: below(Date.now() - retentionDays * DAY) };
    losses.submissions = {
      days: retentionDays,
      files: await context.db(files).count(old),
      bytes: await context.db(files).sum("size", old),
      urls: await context.db(urls).count(old),
    };
  }
  if (isShorter(auditDays, before.auditDays)) {
    const events = await context.db(auditEvents).count({ at: below(Date.now() - auditDays * DAY) });
    losses.auditLog = { days: auditDays, events };
  }
  return losses;
}
