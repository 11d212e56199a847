import { VERDICTS } from "../../analysis/report.ts";
import { allow } from "../../http/access.ts";
import { dashboard } from "../../services/admin/dashboard.ts";
import { type Pages, queryText } from "../pages.ts";
import { render } from "../render.ts";
import { chartOf } from "./chart.ts";
import { duration } from "./duration.ts";

export const dashboardPages: Pages = (app, context) => {
  app.get("/admin", allow("admin"), async (request, reply) => {
    const days = queryText(request, "days");
    const figures = await dashboard(context, request.caller, days ? Number(days) : undefined);
    const chart = chartOf(figures.days);
    return render(context, reply, "admin/dashboard", { ...figures, chart, verdicts: VERDICTS, duration });
  });
};
