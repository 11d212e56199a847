// Outgoing mail waits in the store until the SMTP server takes it.
import { shorten } from "../../format.ts";
import { below, oneOf } from "../../store/query.ts";
import { type OutgoingMail, outbox } from "../../store/records/mail.ts";
import { readEmail } from "../accounts/credentials.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import type { Feature, JobKind } from "../feature.ts";
import { enqueue } from "../jobs/queue.ts";
import { comeBackLater } from "../jobs/slices.ts";
import { seal, unseal } from "../sealing.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../time.ts";
import { describeMailError, noteAttempt } from "./connections.ts";
import { isRejection, type MailContent, sendOverSmtp } from "./smtp.ts";

const FIRST_RETRY = 2 * SECOND;
const LONGEST_RETRY = HOUR;
const GIVE_UP_AFTER = 3 * DAY;
const KEYS_KEPT = 30 * DAY;
/** None of these can add a recipient, or change the sender or the body's type. */
const ALLOWED_HEADERS = /^(in-reply-to|references|reply-to|auto-submitted|precedence|(x|list)-[a-z\d-]+)$/;

export interface Mail {
  /** Names the occasion. For 30 days, the same key sends nothing more. */
  key: string;
  /** One bare address. */
  to: string;
  subject: string;
  text: string;
  headers?: Record<string, string>;
}

export const canSendMail = (context: Context): boolean => context.settings.smtp !== undefined;

/** A link for a mail. It never comes from a request, whose Host header anyone can choose. */
export const linkInMail = (context: Context, path: string): string =>
  (context.settings.publicUrl ?? "").replace(/\/+$/, "") + path;

const oneLine = (text: string): string => text.replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ").trim();

function contentOf({ subject, text, headers: given = {} }: Mail): MailContent {
  // These two keep other robots from answering (RFC 3834, and Exchange's own).
  const headers: Record<string, string> = { "auto-submitted": "auto-generated", "x-auto-response-suppress": "All" };
  for (const [name, value] of Object.entries(given)) {
    if (!ALLOWED_HEADERS.test(name.toLowerCase())) throw new Error(`A mail may not set the header ${name}.`);
    headers[name.toLowerCase()] = oneLine(value).slice(0, 900);
  }
  return { subject: shorten(oneLine(subject), 200), text, headers };
}

/** True if the mail is new, and now stored. False if its key is known or no SMTP server is set. A bad address is a 400. */
export async function queueMail(context: Context, mail: Mail): Promise<boolean> {
  if (!canSendMail(context)) return false;
  const _id = sha256Of(mail.key);
  const isNew = await context.db(outbox).insert({
    _id,
    to: readEmail(mail.to),
    state: "queued",
    content: await seal(context, JSON.stringify(contentOf(mail))),
    error: null,
    createdAt: Date.now(),
  });
  // Also for a known key, whose first caller may have been killed just here.
  await enqueue(context, mailDelivery, _id);
  return isNew;
}

async function finish(
  context: Context,
  _id: string,
  state: OutgoingMail["state"],
  error: string | null,
): Promise<void> {
  await context.db(outbox).updateOne({ _id, state: "queued" }, { set: { state, error, content: "" } });
}

const mailDelivery: JobKind = {
  name: "mail",
  lane: "transfer",
  async run(context, job) {
    const mail = await context.db(outbox).get(job.target);
    if (mail?.state !== "queued") return;
    const content: MailContent = JSON.parse(await unseal(context, mail.content));
    try {
      await sendOverSmtp(context.settings, `${mail._id.slice(0, 24)}.${mail.createdAt}`, mail.to, content);
    } catch (failure) {
      const error = describeMailError(failure);
      const age = Date.now() - mail.createdAt;
      context.log.warn({ error }, "A mail could not be sent");
      if (!isRejection(failure)) await noteAttempt(context, "smtp", error);
      if (isRejection(failure) || age > GIVE_UP_AFTER) return finish(context, mail._id, "failed", error);
      await context.db(outbox).updateOne({ _id: mail._id }, { set: { error } });
      return comeBackLater(context, job, Math.min(Math.max(age, FIRST_RETRY), LONGEST_RETRY));
    }
    await finish(context, mail._id, "sent", null);
    await noteAttempt(context, "smtp");
  },
  giveUp: (context, job) => finish(context, job.target, "failed", "Sending it was cut short again and again."),
};

/** Forgets old keys, and gives a job to any mail whose process was killed before it could. */
async function tidyOutbox(context: Context): Promise<void> {
  const table = context.db(outbox);
  await table.delete({ state: oneOf(["sent", "failed"]), createdAt: below(Date.now() - KEYS_KEPT) });
  const waiting = await table.select(["_id"], { state: "queued", createdAt: below(Date.now() - MINUTE) });
  for (const { _id } of waiting) await enqueue(context, mailDelivery, _id);
}

export const outgoingMail: Feature = {
  jobs: [mailDelivery],
  chores: [{ name: "outbox", every: 10 * MINUTE, run: tidyOutbox }],
  async accountDeleted(context, user) {
    await context
      .db(outbox)
      .updateMany({ state: oneOf(["sent", "failed"]), to: user._id }, { set: { to: "", error: null } });
  },
};
