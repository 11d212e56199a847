import { oneOf } from "../../store/query.ts";
import { users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { DELETED_USER } from "../visibility.ts";

/** Records name an analyst by `profileId`, which nobody inherits by signing up with a freed address. */
export async function analystNames(
  context: Context,
  records: readonly { by: string }[],
): Promise<(by: string) => string> {
  const found = await context.db(users).find({ profileId: oneOf([...new Set(records.map(({ by }) => by))]) });
  return (by) => found.find(({ profileId }) => profileId === by)?.username ?? DELETED_USER;
}
