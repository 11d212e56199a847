// One look into the mailbox. A message leaves its folder only after it is stored, or set aside with its reason.
import { formatBytes } from "../../format.ts";
import { below } from "../../store/query.ts";
import { setAsideMail } from "../../store/records/desk.ts";
import { StoreFull, StoreUnavailable } from "../../store/store.ts";
import type { Context } from "../context.ts";
import { addTo } from "../counters.ts";
import { spool } from "../files/spool.ts";
import { withLock } from "../locks.ts";
import { describeMailError, noteAttempt } from "../mail/connections.ts";
import { Refusal } from "../refusal.ts";
import { DAY } from "../time.ts";
import { sayNotTaken } from "./answers.ts";
import { describeImapError, type OpenMailbox, withMailbox } from "./imap.ts";
import { type Envelope, readEnvelope } from "./reporter.ts";
import { takeMessage } from "./take.ts";

const ATTEMPTS = 3;
const REASONS_KEPT = 90 * DAY;

type Outcome = { envelope?: Envelope; reason?: string };

const tooLarge = ({ settings }: Context): string =>
  `It is larger than the limit of ${formatBytes(settings.maxFileSize)}.`;

/** What is no fault of the message in hand: it stays where it is, for the next look. */
const isPassing = (error: unknown): boolean =>
  error instanceof StoreUnavailable ||
  error instanceof StoreFull ||
  (error instanceof Refusal && error.status === 429) ||
  (error instanceof Error && "syscall" in error);

async function tryToTake(context: Context, mailbox: OpenMailbox, uid: number): Promise<Outcome | undefined> {
  let envelope: Envelope | undefined;
  try {
    const message = await mailbox.peek(uid);
    envelope = readEnvelope(context, message.start);
    const reason = envelope.objection ?? (message.size > context.settings.maxFileSize ? tooLarge(context) : undefined);
    if (!reason) await takeMessage(context, await spool(context, mailbox.bytesOf(message)), envelope);
    return { envelope, reason };
  } catch (error) {
    if (error instanceof Refusal && error.status === 413) return { envelope, reason: tooLarge(context) };
    if (isPassing(error) || !mailbox.isConnected) throw error;
    const cause = describeMailError(describeImapError(error));
    context.log.warn({ uid, error: cause }, "A reported mail could not be taken");
    const failures = await addTo(context, `mailbox:${mailbox.validity}:${uid}`, 1, Date.now() + 7 * DAY);
    return failures < ATTEMPTS ? undefined : { envelope, reason: `It could not be read: ${cause}` };
  }
}

async function setAside(context: Context, _id: string, reason: string, envelope: Envelope | undefined): Promise<void> {
  const { address: from = "", subject = "" } = envelope?.reporter ?? {};
  await context.db(setAsideMail).insert({ _id, at: Date.now(), from, subject, reason });
  await context.db(setAsideMail).delete({ at: below(Date.now() - REASONS_KEPT) });
  if (envelope) await sayNotTaken(context, _id, envelope.reporter, reason);
  await context.store.flush();
}

async function takeAll(context: Context, mailbox: OpenMailbox): Promise<void> {
  const { imapDoneFolder, imapAsideFolder } = context.settings;
  for (const uid of await mailbox.uids()) {
    const outcome = await tryToTake(context, mailbox, uid);
    if (!outcome) continue;
    if (outcome.reason) await setAside(context, `${mailbox.validity}:${uid}`, outcome.reason, outcome.envelope);
    await mailbox.move(uid, outcome.reason ? imapAsideFolder : imapDoneFolder);
  }
}

/** Runs `work` on the mailbox, and notes for the administrator's page how that went. */
export async function attempt(context: Context, work: (mailbox: OpenMailbox) => Promise<unknown>): Promise<void> {
  const error = await withMailbox(context, work).then(
    () => undefined,
    (failure: unknown) => describeMailError(describeImapError(failure)),
  );
  if (context.closing.aborted) return;
  if (error) context.log.warn({ error }, "The mailbox could not be read");
  await noteAttempt(context, "imap", error);
}

/** One process at a time. */
export function collectMail(context: Context): Promise<void> {
  return withLock(context, "mailbox", () => attempt(context, (mailbox) => takeAll(context, mailbox)));
}
