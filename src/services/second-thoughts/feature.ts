import { notifications } from "../../store/records/notifications.ts";
import type { Feature } from "../feature.ts";
import { SECOND } from "../time.ts";
import { recheck, sweepIfDue } from "./sweep.ts";
import { tellIfWorse } from "./verdicts.ts";
import { webhookDelivery } from "./webhook.ts";

export const secondThoughts: Feature = {
  jobs: [recheck, webhookDelivery],
  chores: [{ name: "second-thoughts", every: 5 * SECOND, run: sweepIfDue }],
  fileJudged: tellIfWorse,
  urlJudged: tellIfWorse,
  async fileForgotten(context, subject) {
    await context.db(notifications).delete({ subject, subjectKind: "file" });
  },
  async urlForgotten(context, subject) {
    await context.db(notifications).delete({ subject, subjectKind: "url" });
  },
  async accountDeleted(context, { _id: userId }) {
    await context.db(notifications).delete({ userId });
  },
};
