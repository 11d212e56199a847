import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";

/** An account with the rights that it has now, for work done on its behalf. Undefined once it is disabled or deleted. */
export async function memberWithId(context: Context, userId: string): Promise<Member | undefined> {
  const user = await context.db(users).get(userId);
  return user && !user.disabled ? { user, address: "" } : undefined;
}
