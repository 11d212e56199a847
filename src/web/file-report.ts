import type { FastifyReply } from "fastify";
import type { InnerFile } from "../analysis/report.ts";
import { PATH_SEPARATOR } from "../analysis/report.ts";
import { allow } from "../http/access.ts";
import type { Context } from "../services/context.ts";
import { type FileView, lookUpFile } from "../services/files/view.ts";
import { notFound } from "../services/refusal.ts";
import { type Pages, param } from "./pages.ts";
import { render } from "./render.ts";

/** Most scans end within this, and then the first page that loads already has the verdict. */
export const PAGE_WAIT_SECONDS = 1;

/** Renders one tab of the report of the file that the route's `:hash` names. */
export async function showFileTab(
  context: Context,
  reply: FastifyReply,
  tab: string,
  more: (report: FileView) => object | Promise<object> = () => ({}),
): Promise<FastifyReply> {
  const hash = param(reply.request, "hash").trim().toLowerCase();
  const report = await lookUpFile(context, reply.request.caller, hash, PAGE_WAIT_SECONDS);
  const base = `/files/${report.sha256 ?? hash}`;
  const template = report.status === "done" && report.submitted ? tab : "summary";
  return render(context, reply, `file/${template}`, {
    report,
    hash,
    base,
    tab: template,
    ...(template === tab && (await more(report))),
  });
}

/** `position` is a file's index at each level, such as `0.2`: names can repeat. */
function trailTo(report: FileView, position: string): InnerFile[] {
  const trail: InnerFile[] = [];
  for (const index of position.split(".")) {
    const inner = /^\d+$/.test(index) && (trail.at(-1) ?? report).children?.[Number(index)];
    if (!inner) throw notFound("This file holds no inner file at that place.");
    trail.push(inner);
  }
  return trail;
}

export const fileReportPages: Pages = (app, context) => {
  app.get("/files/:hash", allow("lookup"), (_request, reply) => showFileTab(context, reply, "summary"));
  app.get("/files/:hash/details", allow("member"), (_request, reply) => showFileTab(context, reply, "details"));
  app.get("/files/:hash/inside", allow("member"), (_request, reply) => showFileTab(context, reply, "inside"));
  app.get("/files/:hash/inside/:position", allow("member"), (request, reply) =>
    showFileTab(context, reply, "inner", (report) => {
      const position = param(request, "position");
      const trail = trailTo(report, position);
      const path = trail.map((inner) => inner.name).join(PATH_SEPARATOR);
      const isWithin = (part: { path?: string }) =>
        `${part.path}${PATH_SEPARATOR}`.startsWith(`${path}${PATH_SEPARATOR}`);
      return {
        position,
        trail,
        findings: report.findings.filter(isWithin),
        unscanned: report.unscanned.filter(isWithin),
      };
    }),
  );
};
