import type { FastifyRequest } from "fastify";
import { changePolicy } from "../../services/admin/policy.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { type Policy, readPolicy } from "../../services/policy.ts";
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
    await changePolicy(context, request.caller, {
      ...typed,
      signUpDomains: [field(request, "signUpDomains")],
      verifyAddresses: answerTo(request, "verifyAddresses"),
      passwordMinLength: field(request, "passwordMinLength") || undefined,
      requireSecondFactor: answerTo(request, "requireSecondFactor"),
    });
    return goTo(context, reply, "/admin/policy", "The policy was saved.");
  });
};
