import { setAsideMail } from "../../store/records/desk.ts";
import type { Context } from "../context.ts";
import { type ConnectionHistory, historyOf } from "../mail/connections.ts";
import { canSendMail } from "../mail/outbox.ts";
import { conflict } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { asAdmin, asAnalyst, type Caller } from "../visibility.ts";
import { attempt } from "./collect.ts";

const SET_ASIDE_SHOWN = 100;

export interface MailboxStatus extends ConnectionHistory {
  /** Host and port; null while IMAP_URL is unset. */
  server: string | null;
  user: string | null;
  /** Why no reporter gets an answer, if that is so. */
  unanswered: string | null;
}

export interface SetAsideView {
  at: string;
  from: string;
  subject: string;
  reason: string;
}

function whyUnanswered(context: Context): string | null {
  if (!canSendMail(context)) return "Outgoing mail is off.";
  return context.intel.snapshot().lures?.orgDomains.length ? null : "No domain is set as the organisation's own.";
}

export async function mailboxStatus(context: Context, caller: Caller): Promise<MailboxStatus> {
  asAdmin(caller);
  const { imap } = context.settings;
  return {
    server: imap ? `${imap.host}:${imap.port}` : null,
    user: imap?.user ?? null,
    unanswered: whyUnanswered(context),
    ...(await historyOf(context, "imap")),
  };
}

/** Logs in and lists the folder. It takes nothing. */
export async function testMailbox(context: Context, caller: Caller): Promise<MailboxStatus> {
  asAdmin(caller);
  if (!context.settings.imap) throw conflict("No mailbox is read. The operator turns that on with IMAP_URL.");
  await attempt(context, (mailbox) => mailbox.uids());
  return mailboxStatus(context, caller);
}

export async function listSetAside(context: Context, caller: Caller): Promise<SetAsideView[]> {
  asAnalyst(caller);
  const found = await context.db(setAsideMail).find({}, { order: ["-at"], limit: SET_ASIDE_SHOWN });
  return found.map(({ at, from, subject, reason }) => ({ at: isoTime(at), from, subject, reason }));
}
