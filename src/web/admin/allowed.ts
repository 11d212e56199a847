import { addAllowance, listOverrides, type Override, removeAllowance } from "../../services/admin/overrides.ts";
import { field, goTo, type Pages, queryText } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const ALLOWED = template<AdminFrame & { allowed: Override[] }>("admin/allowed");

const PATH = "/admin/allowed";

export const allowedPages: Pages = (app, context) => {
  const form = section(app, PATH, async (reply, data) =>
    render(context, reply, ALLOWED, {
      ...adminFrame(PATH),
      allowed: await listOverrides(context, reply.request.caller, "allowed"),
      values: { value: queryText(reply.request, "value") },
      ...data,
    }),
  );

  form("add", async (request, reply) => {
    await addAllowance(context, request.caller, field(request, "value"), field(request, "reason"));
    return goTo(context, reply, PATH, "It is allowed. Reports change at their next scan.");
  });

  form("remove", async (request, reply) => {
    await removeAllowance(context, request.caller, field(request, "value"));
    return goTo(context, reply, PATH, "It is no longer allowed.");
  });
};
