import { notifications } from "../../store/records/notifications.ts";
import type { Feature } from "../feature.ts";
import { tellIfWorse } from "./verdicts.ts";
import { webhookDelivery } from "./webhook.ts";

export const notifying: Feature = {
  jobs: [webhookDelivery],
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
