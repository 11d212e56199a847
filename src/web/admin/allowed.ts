import { allow } from "../../http/access.ts";
import {
  addAllowance,
  doubtAboutAllowing,
  listOverrides,
  type Override,
  removeAllowance,
} from "../../services/admin/overrides.ts";
import { askingToUnlist } from "../confirm.ts";
import { field, goTo, type Pages, queryText } from "../pages.ts";
import { type PageState, render, type Show, template } from "../render.ts";
import { type Doubted, unconfirmed } from "./doubt.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";

const ALLOWED = template<AdminFrame & Doubted & { allowed: Override[] }>("admin/allowed");

const PATH = "/admin/allowed";

export const allowedPages: Pages = (app, context) => {
  const show: Show<PageState & Doubted> = async (reply, data) =>
    render(context, reply, ALLOWED, {
      ...adminFrame(PATH),
      allowed: await listOverrides(context, reply.request.caller, "allowed"),
      values: { value: queryText(reply.request, "value") },
      ...data,
    });
  const form = section(app, PATH, show);

  form("add", async (request, reply) => {
    const value = field(request, "value");
    const doubted = unconfirmed(request, value, doubtAboutAllowing(value));
    if (doubted) return show(reply, doubted);
    await addAllowance(context, request.caller, value, field(request, "reason"));
    return goTo(context, reply, PATH, "It is allowed. Reports and lists follow within seconds.");
  });

  const consequence = "The findings that it set aside count again, so verdicts may get worse.";
  app.get(`${PATH}/remove`, allow("admin"), askingToUnlist(context, "value", PATH, consequence));

  form("remove", async (request, reply) => {
    await removeAllowance(context, request.caller, field(request, "value"));
    return goTo(context, reply, PATH, "It is no longer allowed.");
  });
};
