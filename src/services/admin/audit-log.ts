import { above, allOf, anyOf } from "../../store/query.ts";
import { type AuditEvent, auditEvents } from "../../store/records/accounts.ts";
import { foldEmail } from "../accounts/credentials.ts";
import type { Context } from "../context.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";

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
  // A failed login is nobody's doing, but belongs to the story of the account that it named.
  const byUser = userId ? anyOf<AuditEvent>({ userId }, { action: "login-failed", subject: userId }) : {};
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
