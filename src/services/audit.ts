import { auditEvents } from "../store/records/accounts.ts";
import type { Context } from "./context.ts";
import { nextId } from "./counters.ts";
import type { Caller } from "./visibility.ts";

export async function audit(context: Context, caller: Caller, action: string, subject = ""): Promise<void> {
  const who = { userId: caller.user?._id ?? "", address: caller.address };
  await context
    .db(auditEvents)
    .insert({ _id: await nextId(context, auditEvents), at: Date.now(), action, subject, ...who });
}
