import { mailSubscribers } from "../../store/records/desk.ts";
import { notifications } from "../../store/records/notifications.ts";
import type { Feature } from "../feature.ts";
import { alertOfDecision, alertOfRequest } from "./desk-alerts.ts";
import { tellOfVerdict } from "./verdicts.ts";
import { webhookDelivery } from "./webhook.ts";

export const notifying: Feature = {
  jobs: [webhookDelivery],
  fileJudged: tellOfVerdict,
  urlJudged: tellOfVerdict,
  reviewRequested: alertOfRequest,
  decided: alertOfDecision,
  async fileForgotten(context, subject) {
    await context.db(notifications).delete({ subject, subjectKind: "file" });
  },
  async urlForgotten(context, subject) {
    await context.db(notifications).delete({ subject, subjectKind: "url" });
  },
  async accountDeleted(context, { _id: userId }) {
    await context.db(notifications).delete({ userId });
    await context.db(mailSubscribers).delete({ _id: userId });
  },
};
