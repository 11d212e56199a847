import { cases, reviewRequests } from "../../store/records/desk.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { collectMail } from "../mailbox/collect.ts";
import { SECOND } from "../time.ts";
import { followUp } from "./follow-up.ts";
import { caseIdOf, type Target } from "./subjects.ts";

async function forget(context: Context, target: Target): Promise<void> {
  await context.db(reviewRequests).delete({ caseId: caseIdOf(target) });
  await context.db(cases).delete({ _id: caseIdOf(target) });
}

export const desk: Feature = {
  chores: ({ imap, imapPollSeconds }) =>
    imap ? [{ name: "mailbox", every: imapPollSeconds * SECOND, run: collectMail }] : [],
  settled: followUp,
  fileForgotten: (context, id) => forget(context, { kind: "file", id }),
  urlForgotten: (context, id) => forget(context, { kind: "url", id }),
  async accountDeleted(context, { _id: userId }) {
    await context.db(reviewRequests).delete({ userId });
    await context.db(cases).updateMany({ takenBy: userId, state: "taken" }, { set: { takenBy: null, state: "open" } });
    await context.db(cases).updateMany({ takenBy: userId }, { set: { takenBy: null } });
  },
};
