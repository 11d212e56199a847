import { oneOf } from "../../store/query.ts";
import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { actsFor, type Caller, DELETED_USER } from "../visibility.ts";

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
  const found = others.length > 0 ? await context.db(users).find({ _id: oneOf(others) }) : [];
  const known = new Map([...found, ...(caller.user ? [caller.user] : [])].map((user) => [user._id, user]));
  return (userId) => ({
    username: known.get(userId)?.username ?? DELETED_USER,
    profileId: known.get(userId)?.profileId,
    userId: actsFor(caller, userId) ? userId : undefined,
  });
}
