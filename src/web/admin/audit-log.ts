import { allow } from "../../http/access.ts";
import { auditedActions, readAuditLog } from "../../services/admin/audit-log.ts";
import { type Pages, queryText } from "../pages.ts";
import { render } from "../render.ts";

export const auditPages: Pages = (app, context) => {
  app.get("/admin/audit", allow("admin"), async (request, reply) => {
    const filter = { user: queryText(request, "user"), action: queryText(request, "action") };
    const cursor = queryText(request, "cursor");
    const page = await readAuditLog(context, request.caller, { ...filter, cursor });
    const actions = await auditedActions(context, request.caller);
    return render(context, reply, "admin/audit-log", { page, isFirstPage: !cursor, filter, actions });
  });
};
