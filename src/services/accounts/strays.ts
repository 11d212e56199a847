// An account may be deleted while its submission is under way. Whoever signs up with its address next must not inherit that.
import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { notSignedIn, type Refusal } from "../refusal.ts";
import type { Types } from "../reports/kind.ts";
import type { Removal } from "../reports/remove.ts";
import { settle } from "../reports/settle.ts";
import type { Subject } from "../reports/subject.ts";
import { DELETED_USER, MAILBOX_USER, type Member } from "../visibility.ts";

const accountIsGone = (): Refusal => notSignedIn("This account was deleted meanwhile, so nothing was stored.");

async function remains(context: Context, { user }: Member): Promise<boolean> {
  if (user._id === MAILBOX_USER) return true;
  const current = await context.db(users).get(user._id);
  return current?.profileId === user.profileId && !current.isLeaving;
}

export async function checkAccountRemains(context: Context, member: Member): Promise<void> {
  if (!(await remains(context, member))) throw accountIsGone();
}

/** A deletion marks its account and then looks for entries; this writes its entry and then looks for the mark. */
export async function whileAccountRemains<T extends Types>(
  subject: Subject<T>,
  removal: Removal<T>,
  member: Member,
  entry: T["entry"],
): Promise<void> {
  await subject.putEntry(entry);
  if (await remains(subject.context, member)) return settle(subject);
  await subject.deleteEntries([entry]);
  await removal.finish(subject);
  throw accountIsGone();
}

/** For a process that was killed between those two steps. Only an entry without a verdict can be such a stray. */
export async function disownStrays<T extends Types>(subject: Subject<T>, removal: Removal<T>): Promise<void> {
  for (const { userId, verdict } of [...subject.entries]) {
    if (verdict !== null || userId === DELETED_USER || userId === MAILBOX_USER) continue;
    if (!(await subject.context.db(users).get(userId))) await removal.disown(subject, userId);
  }
}
