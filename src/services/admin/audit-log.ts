import { above, allOf, anyOf, oneOf, startsWith, type Where } from "../../store/query.ts";
import { type AuditEvent, auditEvents } from "../../store/records/accounts.ts";
import { foldEmail } from "../accounts/credentials.ts";
import type { Context } from "../context.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";

/** Their subject is an account's address, alone or before a colon. No other subject counts: a key may be named anything. */
const ABOUT_AN_ACCOUNT = [
  "login-failed",
  "login-refused",
  "account-created",
  "account-disabled",
  "account-enabled",
  "account-deleted",
  "role-changed",
  "quota-changed",
  "invitation-sent",
  "reset-link-created",
  "reset-requested",
  "password-reset",
  "second-factor-removed",
  "single-sign-on-unlinked",
];

/** What the account did, and what was done to it. */
function storyOf(userId: string): Where<AuditEvent> {
  const action = oneOf(ABOUT_AN_ACCOUNT);
  return anyOf<AuditEvent>({ userId }, { action, subject: userId }, { action, subject: startsWith(`${userId}: `) });
}

export interface AuditRow extends Omit<AuditEvent, "_id" | "at"> {
  id: number;
  at: string;
}

export interface AuditFilter extends PageRequest {
  /** An e-mail address. */
  user?: string;
  action?: string;
}

export async function readAuditLog(context: Context, caller: Caller, filter: AuditFilter): Promise<Page<AuditRow>> {
  asAdmin(caller);
  const userId = foldEmail(filter.user ?? "");
  const action = filter.action?.trim().toLowerCase();
  const byUser = userId ? storyOf(userId) : {};
  const page = await newestFirst(context, auditEvents, allOf(byUser, action ? { action } : {}), filter);
  return { ...page, items: page.items.map(({ _id, at, ...event }) => ({ id: _id, at: isoTime(at), ...event })) };
}

/** The actions that the log holds, with one step along the index for each. */
export async function auditedActions(context: Context, caller: Caller): Promise<string[]> {
  asAdmin(caller);
  const actions: string[] = [];
  for (;;) {
    const next = await context.db(auditEvents).findOne({ action: above(actions.at(-1) ?? "") }, ["action"]);
    if (!next) return actions;
    actions.push(next.action);
  }
}
