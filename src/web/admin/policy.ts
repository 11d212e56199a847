import { changePolicy } from "../../services/admin/policy.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import { type Policy, readPolicy } from "../../services/policy.ts";
import { field, fields, goTo, type Pages } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const POLICY = template<AdminFrame & { policy: Policy; quota: string }>("admin/policy");

export const policyPages: Pages = (app, context) => {
  const form = section(app, "/admin/policy", async (reply, data) => {
    const policy = await readPolicy(context);
    return render(context, reply, POLICY, {
      ...adminFrame("/admin/policy"),
      policy,
      quota: quotaAsTyped(policy.quota),
      ...data,
    });
  });

  form("save", async (request, reply) => {
    const typed = fields(request, "signUp", "quota", "retentionDays", "auditDays");
    await changePolicy(context, request.caller, { ...typed, signUpDomains: [field(request, "signUpDomains")] });
    return goTo(context, reply, "/admin/policy", "The policy was saved.");
  });
};
