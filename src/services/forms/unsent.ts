// Typed text, kept while its author logs in again.
import { users } from "../../store/records/accounts.ts";
import { unsentForms } from "../../store/records/forms.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { DAY } from "../time.ts";
import { isOwn, type Member } from "../visibility.ts";

type Values = Record<string, string>;

/** One record for each page that was shown, however often it is sent. Returns its id, unless the account is closed. */
export async function keepUnsent(
  context: Context,
  userId: string,
  formId: string,
  values: Values,
): Promise<string | undefined> {
  const user = await context.db(users).get(userId);
  if (!user || user.disabled) return undefined;
  const _id = sha256Of(formId).slice(0, 32);
  await context.db(unsentForms).put({ _id, userId, values: JSON.stringify(values), expiresAt: Date.now() + DAY });
  return _id;
}

export async function readUnsent(context: Context, member: Member, id: string): Promise<Values | undefined> {
  const form = await context.db(unsentForms).get(id);
  return form && isOwn(member, form) && form.expiresAt > Date.now() ? JSON.parse(form.values) : undefined;
}
