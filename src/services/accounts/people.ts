import { oneOf } from "../../store/query.ts";
import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { actsFor, type Caller, DELETED_USER, MAILBOX_USER } from "../visibility.ts";

const FEW = 2;

/** An account as others see it. */
export interface Person {
  username: string;
  /** Absent for a deleted account. */
  profileId?: string;
  /** The e-mail address, for its owner and administrators. */
  userId?: string;
}

export async function peopleById(
  context: Context,
  caller: Caller,
  userIds: readonly string[],
): Promise<(userId: string) => Person> {
  const others = [...new Set(userIds)].filter((id) => id !== caller.user?._id);
  // A report seldom has many submitters, and reading by id is the stores' fastest way.
  const found =
    others.length > FEW
      ? await context.db(users).find({ _id: oneOf(others) })
      : await Promise.all(others.map((id) => context.db(users).get(id)));
  const known = new Map([...found, caller.user].map((user) => [user?._id, user]));
  return (userId) => ({
    username: known.get(userId)?.username ?? (userId === MAILBOX_USER ? MAILBOX_USER : DELETED_USER),
    profileId: known.get(userId)?.profileId,
    userId: actsFor(caller, userId) ? userId : undefined,
  });
}
