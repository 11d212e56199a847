import { type Confinement, describeConfinement } from "../../analysis/confinement/index.ts";
import { VERDICTS, type Verdict } from "../../analysis/report.ts";
import { allow } from "../../http/access.ts";
import { type Dashboard, dashboard } from "../../services/admin/dashboard.ts";
import type { Day } from "../../services/admin/tallies.ts";
import { SECOND } from "../../services/time.ts";
import { helpers } from "../helpers.ts";
import { type Look, lookOf } from "../look.ts";
import { type Pages, queryText } from "../pages.ts";
import { render, template } from "../render.ts";
import { type Chart, chartOf } from "./chart.ts";
import { duration } from "./duration.ts";
import { type AdminFrame, adminFrame } from "./section.ts";

type Engine = Dashboard["engines"][number];
type Load = Dashboard["queue"][number];
type Counted = "files" | "urls" | Verdict;

interface Total {
  name: Counted;
  label: string;
  total: number;
  today: number;
}

interface DashboardPage extends AdminFrame, Pick<Dashboard, "storage"> {
  /** The newest first. */
  days: Day[];
  stats: Total[];
  verdicts: Total[];
  columns: Total[];
  chart: Chart;
  /** The chart in words. */
  inAll: string;
  engines: (Engine & { look: Look })[];
  queue: (Load & { label: string; oldest: string })[];
}

const DASHBOARD = template<DashboardPage>("admin/dashboard");

const LANES: Record<Load["lane"], string> = {
  file: "Files",
  url: "URLs",
  transfer: "Transfers",
  background: "Background",
};

const ENGINE_LOOKS: Record<Engine["state"], Look> = {
  ok: lookOf("undetected", "Working"),
  degraded: lookOf("suspicious", "Needs a look"),
  down: lookOf("malicious", "Down"),
  off: lookOf("note", "Off"),
};

function totalOf(days: Day[], name: Counted, label: string): Total {
  return { name, label, total: days.reduce((sum, day) => sum + day[name], 0), today: days.at(-1)?.[name] ?? 0 };
}

function confinementRow(confinement: Confinement): Engine {
  const states = { bubblewrap: "ok", permissions: "degraded", none: "off" } as const;
  return { name: "Confinement", state: states[confinement.kind], detail: describeConfinement(confinement) };
}

function dashboardPage({ days, storage, engines, queue }: Dashboard, confinement: Confinement): DashboardPage {
  const kinds = [totalOf(days, "files", "Files"), totalOf(days, "urls", "URLs")];
  const verdicts = VERDICTS.map((verdict) => totalOf(days, verdict, helpers.verdictWord(verdict)));
  return {
    ...adminFrame("/admin"),
    days: [...days].reverse(),
    stats: [...kinds, ...verdicts.filter(({ name }) => name === "malicious" || name === "suspicious")],
    verdicts,
    columns: [...kinds, ...verdicts],
    chart: chartOf(days),
    inAll: verdicts.map(({ name, total }) => `${helpers.number(total)} ${name}`).join(", "),
    storage,
    engines: [...engines, confinementRow(confinement)].map((engine) => ({
      ...engine,
      look: ENGINE_LOOKS[engine.state],
    })),
    queue: queue.map((load) => ({
      ...load,
      label: LANES[load.lane],
      oldest: duration(load.oldestWaitSeconds * SECOND),
    })),
  };
}

export const dashboardPages: Pages = (app, context) => {
  app.get("/admin", allow("admin"), async (request, reply) => {
    const days = queryText(request, "days");
    const figures = await dashboard(context, request.caller, days ? Number(days) : undefined);
    return render(context, reply, DASHBOARD, dashboardPage(figures, context.pool.confinement));
  });
};
