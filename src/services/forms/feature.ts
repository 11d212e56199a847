import { below } from "../../store/query.ts";
import { batches, unsentForms } from "../../store/records/forms.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { HOUR } from "../time.ts";

async function removeExpired(context: Context): Promise<void> {
  await context.db(batches).delete({ expiresAt: below(Date.now()) });
  await context.db(unsentForms).delete({ expiresAt: below(Date.now()) });
}

export const formTidying: Feature = {
  chores: [{ name: "forms", every: HOUR, run: removeExpired }],
  async accountDeleted(context, { _id: userId }) {
    await context.db(batches).delete({ userId });
    await context.db(unsentForms).delete({ userId });
  },
};
