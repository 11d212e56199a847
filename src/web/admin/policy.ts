import { changePolicy } from "../../services/admin/policy.ts";
import { quotaAsTyped } from "../../services/admin/quota.ts";
import { readPolicy } from "../../services/policy.ts";
import { field, fields, goTo, type Pages } from "../pages.ts";
import { render } from "../render.ts";
import { section } from "./section.ts";

export const policyPages: Pages = (app, context) => {
  const form = section(app, "/admin/policy", async (reply, data) => {
    const policy = await readPolicy(context);
    return render(context, reply, "admin/policy", { policy, quota: quotaAsTyped(policy.quota), ...data });
  });

  form("save", async (request, reply) => {
    const typed = fields(request, "signUp", "quota", "retentionDays", "auditDays");
    await changePolicy(context, request.caller, { ...typed, signUpDomains: [field(request, "signUpDomains")] });
    return goTo(context, reply, "/admin/policy", "The policy was saved.");
  });
};
