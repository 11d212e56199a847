import { isNot } from "../../store/query.ts";
import { tokens, type User, users } from "../../store/records/accounts.ts";
import { jobs } from "../../store/records/coordination.ts";
import { files, urls } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import type { Feature, JobKind } from "../feature.ts";
import { enqueue, jobId } from "../jobs/queue.ts";
import { LEASE, withLock } from "../locks.ts";
import { conflict, notFound } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import { accountFor } from "./accounts.ts";

/** An account with more entries than this is emptied by a job, after the request is answered. */
const EMPTIED_AT_ONCE = 100;

/** One change at a time, or two administrators could each remove the other, or both themselves. */
export function withAdministratorsLock<T>(context: Context, work: () => Promise<T>): Promise<T> {
  return withLock(context, "administrators", work);
}

export async function checkNotLastAdmin(context: Context, user: User): Promise<void> {
  if (user.role !== "admin") return;
  const others = { _id: isNot(user._id), isLeaving: null };
  if ((await context.db(users).count({ ...others, role: "admin", disabled: false }, 1)) > 0) return;
  if ((await context.db(users).count(others, 1)) === 0) return;
  throw conflict("This is the only administrator. Make someone else one first.");
}

/** The account goes last, so that its address stays taken until nothing of it is left. */
async function emptyAccount(context: Context, userId: string): Promise<void> {
  const user = await context.db(users).get(userId);
  if (!user?.isLeaving) return;
  await context.db(tokens).delete({ userId });
  for (const feature of context.features) await feature.accountDeleted?.(context, user);
  await context.db(users).delete({ _id: userId, profileId: user.profileId });
}

const accountRemoval: JobKind = {
  name: "delete-account",
  lane: "transfer",
  run: (context, { target }) => emptyAccount(context, target),
};

/** `check` may refuse, knowing that no other administrator is changed meanwhile. */
export async function deleteAccount(
  context: Context,
  member: Member,
  typedEmail: string,
  check: (context: Context, user: User) => Promise<void> = checkNotLastAdmin,
): Promise<void> {
  const { _id: userId } = await accountFor(context, member, typedEmail);
  const sizes = [context.db(files), context.db(urls)].map((entries) => entries.count({ userId }, EMPTIED_AT_ONCE + 1));
  const isLarge = (await Promise.all(sizes)).some((size) => size > EMPTIED_AT_ONCE);
  await withAdministratorsLock(context, async () => {
    const user = await context.db(users).get(userId);
    if (!user) throw notFound("No account has that e-mail address.");
    await check(context, user);
    await enqueue(context, accountRemoval, userId, { delay: LEASE });
    await context.db(users).updateOne({ _id: userId }, { set: { isLeaving: true, disabled: true } });
  });
  await audit(context, member, "account-deleted", userId);
  if (isLarge) await enqueue(context, accountRemoval, userId, { input: {}, isSooner: true });
  else await emptyAccount(context, userId).then(() => context.db(jobs).delete({ _id: jobId(accountRemoval, userId) }));
  await context.store.flush();
}

export const accountDeletion: Feature = { jobs: [accountRemoval] };
