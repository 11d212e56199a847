// Notifications by mail, for members who ask. A mail names no file and no address: those stay behind the login.
import { mailSubscribers, reviewRequests } from "../../store/records/desk.ts";
import type { News, Notification } from "../../store/records/notifications.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import { isWithinHourlyLimit } from "../desk/limit.ts";
import { canSendMail, linkInMail, queueMail } from "../mail/outbox.ts";
import { defangText } from "../mailbox/defang.ts";
import { conflict } from "../refusal.ts";
import type { Member } from "../visibility.ts";

const MAILS_AN_HOUR = 20;

export interface MailPreference {
  /** Whether this installation sends mail at all. */
  available: boolean;
  enabled: boolean;
}

export async function mailPreference(context: Context, { user }: Member): Promise<MailPreference> {
  return { available: canSendMail(context), enabled: (await context.db(mailSubscribers).get(user._id)) !== undefined };
}

export async function setMailPreference(context: Context, member: Member, enabled: boolean): Promise<MailPreference> {
  if (enabled && !canSendMail(context)) throw conflict("Outgoing mail is off. The operator turns it on with SMTP_URL.");
  const [table, _id] = [context.db(mailSubscribers), member.user._id];
  await (enabled ? table.put({ _id }) : table.delete({ _id }));
  return mailPreference(context, member);
}

function wordsOf(news: News, thing: string): string {
  if (news.kind === "verdict") return `A ${thing} that you submitted is now ${news.verdict}`;
  if (news.kind === "decision")
    return news.withdrawn
      ? `The decision on a ${thing} was withdrawn`
      : `An analyst decided that a ${thing} is ${news.decision}`;
  if (news.kind === "match") return `A ${thing} matches your live hunt ${news.huntName}`;
  if (news.kind === "paused") return `Your live hunt ${news.huntName} was switched off`;
  return `Something on your watch list ${news.watchName} was seen`;
}

/** Someone who reported a mail has the mailbox's answers already. */
async function isAnsweredAsReporter(context: Context, { userId, subject, news }: Notification): Promise<boolean> {
  const request = news.kind === "match" ? undefined : await context.db(reviewRequests).get(`mail:${subject}`);
  return request?.userId === userId && request.reporter?.silence === null;
}

export async function mailNotification(context: Context, notification: Notification): Promise<void> {
  const { _id, userId, subject, subjectKind, news } = notification;
  if (!canSendMail(context) || !(await context.db(mailSubscribers).get(userId))) return;
  if (!(await memberWithId(context, userId)) || (await isAnsweredAsReporter(context, notification))) return;
  if (!(await isWithinHourlyLimit(context, `notification:${userId}`, MAILS_AN_HOUR))) return;
  const headline = defangText(wordsOf(news, subjectKind === "url" ? "link" : "file"));
  const paragraphs = [
    `${headline}.`,
    ...(news.kind === "decision" && !news.withdrawn ? [`The reason: ${defangText(news.reason)}`] : []),
    ...(subjectKind ? [`The report: ${linkInMail(context, `/${subjectKind}s/${subject}`)}`] : []),
    `All your notifications, and the switch for these mails: ${linkInMail(context, "/notifications")}`,
  ];
  await queueMail(context, {
    key: `notification:${_id}`,
    to: userId,
    subject: headline,
    text: `${paragraphs.join("\n\n")}\n`,
  });
}
