import type { FastifyRequest } from "fastify";
import { formatBytes, plural } from "../../format.ts";
import { changePolicy } from "../../services/admin/policy.ts";
import { lossesOfPolicy, type PolicyLosses } from "../../services/admin/policy-losses.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { type Policy, readPolicy } from "../../services/policy.ts";
import { askAboutForm, type Question } from "../confirm.ts";
import { field, fields, goTo, type Pages } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const POLICY = template<AdminFrame & { policy: Policy; quota: string; sendsMail: boolean; passwordFloor: number }>(
  "admin/policy",
);

/** Undefined where the form did not ask, so that a safeguard is never dropped by omission. */
function answerTo(request: FastifyRequest, name: string): boolean | undefined {
  return field(request, name) === "" ? undefined : field(request, name) === "true";
}

function aboutShortening({ submissions, auditLog }: PolicyLosses): Omit<Question, "back"> {
  return {
    title: "Keep things for a shorter time?",
    consequences: [
      submissions &&
        `${plural(submissions.files, "file")} (${formatBytes(submissions.bytes)}) and ${plural(submissions.urls, "URL")} ` +
          `are older than ${plural(submissions.days, "day")}. They go for good within the hour, with their reports and discussions.`,
      submissions &&
        `From then on, everyone's submissions go ${plural(submissions.days, "day")} after they were last sent.`,
      auditLog &&
        `The audit log loses ${plural(auditLog.events, "event")} now, and from then on each after ${plural(auditLog.days, "day")}.`,
    ],
    button: "Save and delete them",
  };
}

export const policyPages: Pages = (app, context) => {
  const form = section(app, "/admin/policy", async (reply, data) => {
    const policy = await readPolicy(context);
    return render(context, reply, POLICY, {
      ...adminFrame("/admin/policy"),
      policy,
      quota: quotaAsTyped(policy.quota),
      sendsMail: canSendMail(context),
      passwordFloor: context.settings.passwordMinLength,
      ...data,
    });
  });

  form("save", async (request, reply) => {
    const typed = fields(request, "signUp", "quota", "retentionDays", "auditDays");
    const change = {
      ...typed,
      signUpDomains: [field(request, "signUpDomains")],
      verifyAddresses: answerTo(request, "verifyAddresses"),
      passwordMinLength: field(request, "passwordMinLength") || undefined,
      requireSecondFactor: answerTo(request, "requireSecondFactor"),
    };
    const losses = await lossesOfPolicy(context, request.caller, change);
    if ((losses.submissions || losses.auditLog) && !field(request, "confirmed"))
      return askAboutForm(context, reply, aboutShortening(losses), "/admin/policy");
    await changePolicy(context, request.caller, change);
    return goTo(context, reply, "/admin/policy", "The policy was saved.");
  });
};
