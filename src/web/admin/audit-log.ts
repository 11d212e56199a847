import { allow } from "../../http/access.ts";
import { type AuditRow, auditedActions, readAuditLog } from "../../services/admin/audit-log.ts";
import { helpers } from "../helpers.ts";
import type { Paged } from "../navigation.ts";
import { type Pages, queryText } from "../pages.ts";
import { render, template } from "../render.ts";
import { type AdminFrame, adminFrame } from "./section.ts";

interface AuditPage extends AdminFrame, Paged<AuditRow & { label: string }> {
  filter: { user: string; action: string };
  /** The filter's choices, each a value and its label. */
  actions: string[][];
}

const AUDIT_LOG = template<AuditPage>("admin/audit-log");

const labelOf = (action: string): string =>
  action === "sign-up" ? "Sign-up" : helpers.labelOf(action.replaceAll("-", " "));

export const auditPages: Pages = (app, context) => {
  app.get("/admin/audit", allow("admin"), async (request, reply) => {
    const filter = { user: queryText(request, "user"), action: queryText(request, "action") };
    const cursor = queryText(request, "cursor");
    const page = await readAuditLog(context, request.caller, { ...filter, cursor });
    const actions = await auditedActions(context, request.caller);
    return render(context, reply, AUDIT_LOG, {
      ...adminFrame("/admin/audit"),
      page: { ...page, items: page.items.map((event) => ({ ...event, label: labelOf(event.action) })) },
      isFirstPage: !cursor,
      filter,
      actions: [["", "Any"], ...actions.map((action) => [action, labelOf(action)])],
    });
  });
};
