import { randomUUID } from "node:crypto";
import { jobs } from "../../store/records/coordination.ts";
import { outbox } from "../../store/records/mail.ts";
import type { Context } from "../context.ts";
import { type ConnectionHistory, describeMailError, historyOf, noteAttempt } from "../mail/connections.ts";
import { canSendMail, linkInMail } from "../mail/outbox.ts";
import { checkSmtp, sendOverSmtp } from "../mail/smtp.ts";
import { conflict } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";

export interface OutgoingMailStatus extends ConnectionHistory {
  /** Host and port; null while SMTP_URL is unset. */
  server: string | null;
  from: string | null;
  waiting: number;
  /** The newest mails that were given up. */
  undelivered: { to: string; queuedAt: string; error: string }[];
}

export async function outgoingMailStatus(context: Context, caller: Caller): Promise<OutgoingMailStatus> {
  asAdmin(caller);
  const { smtp, mailFrom } = context.settings;
  const failed = await context.db(outbox).find({ state: "failed" }, { order: ["-createdAt"], limit: 10 });
  return {
    server: smtp ? `${smtp.host}:${smtp.port}` : null,
    from: mailFrom?.address ?? null,
    ...(await historyOf(context, "smtp")),
    waiting: await context.db(outbox).count({ state: "queued" }),
    undelivered: failed.flatMap(({ to, createdAt, error }) =>
      error ? [{ to, queuedAt: isoTime(createdAt), error }] : [],
    ),
  };
}

/** With `send`, a mail goes to the caller, which also shows whether the server takes our sender. */
export async function testOutgoingMail(context: Context, caller: Caller, send = false): Promise<OutgoingMailStatus> {
  const { user } = asAdmin(caller);
  if (!canSendMail(context)) throw conflict("Outgoing mail is off. The operator turns it on with SMTP_URL.");
  const text = `Lazaret at ${linkInMail(context, "/")} can send mail.\n`;
  const content = { subject: "A test from Lazaret", text, headers: { "auto-submitted": "auto-generated" } };
  const attempt = send ? sendOverSmtp(context.settings, randomUUID(), user._id, content) : checkSmtp(context.settings);
  const error = await attempt.then(() => undefined, describeMailError);
  await noteAttempt(context, "smtp", error);
  // What is waiting need not sit out its pause, now that the server answers.
  if (!error)
    await context
      .db(jobs)
      .updateMany({ lane: "transfer", kind: "mail", leaseId: null }, { set: { availableAt: Date.now() } });
  return outgoingMailStatus(context, caller);
}
