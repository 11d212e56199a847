import { atMost } from "../../store/query.ts";
import { type News, type Notification, notifications } from "../../store/records/notifications.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import type { FileRow, Page, PageRequest, UrlRow } from "../listing.ts";
import { keepNewest, mentionedFileRows, mentionedUrlRows, newMentionId, pageOfVisible } from "../mentions.ts";
import { notFound, type Refusal } from "../refusal.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import { mailNotification } from "./by-mail.ts";

const KEPT_OF_A_KIND = 300;

export type NotificationView = News & {
  id: string;
  at: string;
  read: boolean;
  subject?: FileRow | UrlRow;
  huntId?: number;
  watchId?: string;
};

type Notice = Omit<Notification, "_id" | "read">;

/** Tells a member, unless the same event has been told already. `alongside` runs first, and only when it is news. */
export async function notify(context: Context, notice: Notice, alongside?: () => Promise<void>): Promise<void> {
  const table = context.db(notifications);
  const { userId, key, huntId, watchId = null } = notice;
  if ((await table.count({ key }, 1)) > 0) return;
  await alongside?.();
  const notification = { ...notice, _id: newMentionId(), read: false };
  await table.insert(notification);
  await mailNotification(context, notification);
  // Each live hunt and watch has its own share, so that a noisy one cannot push out word of a worse verdict.
  await keepNewest(context, notifications, { userId, huntId, watchId }, KEPT_OF_A_KIND);
}

async function visibleOf(context: Context, member: Member, records: Notification[]): Promise<NotificationView[]> {
  const about = (kind: string) => records.filter(({ subjectKind }) => subjectKind === kind);
  const fileOf = await mentionedFileRows(context, member, about("file"));
  const urlOf = await mentionedUrlRows(context, member, about("url"));
  return records.flatMap((record) => {
    const { _id, at, read, news, huntId, watchId, subjectKind } = record;
    const subject = subjectKind === "file" ? fileOf(record) : subjectKind === "url" ? urlOf(record) : undefined;
    if (subjectKind && !subject) return [];
    return [{ id: _id, at: isoTime(at), read, ...news, subject, huntId: huntId ?? undefined, watchId }];
  });
}

/** Counts up to 100, since every page asks. */
export async function unreadCount(context: Context, userId: string): Promise<number> {
  if ((await context.db(notifications).count({ userId, read: false }, 1)) === 0) return 0;
  const member = await memberWithId(context, userId);
  return member ? (await listNotifications(context, member, { unread: true, limit: 100 })).items.length : 0;
}

export function listNotifications(
  context: Context,
  member: Member,
  { unread, ...request }: PageRequest & { unread?: boolean },
): Promise<Page<NotificationView>> {
  const where = { userId: member.user._id, ...(unread && { read: false }) };
  return pageOfVisible(context, notifications, where, request, (records) => visibleOf(context, member, records));
}

const noSuchNotification = (): Refusal => notFound("You have no notification with that id.");

export async function markNotification(context: Context, { user }: Member, id: string, read: boolean): Promise<void> {
  const marked = await context.db(notifications).updateOne({ _id: id, userId: user._id }, { set: { read } });
  if (!marked) throw noSuchNotification();
}

/** With `through`, what arrived after that notification stays unread: its reader has not seen it. */
export async function markAllRead(context: Context, { user }: Member, through?: string): Promise<void> {
  const where = { userId: user._id, read: false, ...(through ? { _id: atMost(through) } : {}) };
  await context.db(notifications).updateMany(where, { set: { read: true } });
}

export async function deleteNotification(context: Context, { user }: Member, id: string): Promise<void> {
  if ((await context.db(notifications).delete({ _id: id, userId: user._id })) === 0) throw noSuchNotification();
}
