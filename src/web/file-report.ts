import type { FastifyRequest } from "fastify";
import { type InnerFile, PATH_SEPARATOR } from "../analysis/report.ts";
import { allow } from "../http/access.ts";
import type { FileView } from "../services/files/view.ts";
import { notFound } from "../services/refusal.ts";
import { type Pages, param } from "./pages.ts";
import { template } from "./render.ts";
import { type EntropyPlot, entropyPlotOf } from "./report/entropy.ts";
import { type FileFrame, showFileSummary, showFileTab } from "./report/file-tabs.ts";
import { type InnerBar, innerBarOf } from "./report/inner-bar.ts";
import { type InnerList, innerListOf } from "./report/inner-list.ts";
import { type MailCard, mailCards } from "./report/mail.ts";
import { type Particulars, particularsOf } from "./report/particulars.ts";
import { type Software, softwareOf } from "./report/software.ts";

interface InnerPage extends Particulars, Pick<FileView, "findings" | "unscanned"> {
  file: InnerFile;
  /** The inner files that hold it, the outermost first. */
  holders: { name: string; href: string }[];
  inner?: InnerBar;
  mails: MailCard[];
  software: Software;
  innerList: InnerList;
}

const DETAILS = template<FileFrame & Particulars & { plot?: EntropyPlot }>("file/details");
const INSIDE = template<FileFrame & { innerList: InnerList }>("file/inside");
const INNER = template<FileFrame & InnerPage>("file/inner");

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

function innerPage({ report, base }: FileFrame, request: FastifyRequest): InnerPage {
  const position = param(request, "position");
  const trail = trailTo(report, position);
  const file = trail.at(-1) as InnerFile;
  const path = trail.map((inner) => inner.name).join(PATH_SEPARATOR);
  const isWithin = (part: { path?: string }) => `${part.path}${PATH_SEPARATOR}`.startsWith(`${path}${PATH_SEPARATOR}`);
  const hrefAt = (depth: number) => `${base}/inside/${position.split(".", depth + 1).join(".")}`;
  return {
    ...particularsOf(file),
    file,
    inner: innerBarOf({
      sha256: report.sha256 ?? "",
      inner: report.downloadable ? file.sha256 : undefined,
      name: file.name,
    }),
    mails: mailCards(file, report.findings, `${base}/inside/${position}.`),
    software: softwareOf(file),
    holders: trail.slice(0, -1).map(({ name }, depth) => ({ name, href: hrefAt(depth) })),
    findings: report.findings.filter(isWithin),
    unscanned: report.unscanned.filter(isWithin),
    innerList: innerListOf(request, file.children, `${base}/inside/${position}.`),
  };
}

export const fileReportPages: Pages = (app, context) => {
  app.get("/files/:hash", allow("lookup"), (_request, reply) => showFileSummary(context, reply));

  app.get("/files/:hash/details", allow("member"), (_request, reply) =>
    showFileTab(context, reply, "details", DETAILS, ({ report }) => ({
      ...particularsOf(report),
      plot: entropyPlotOf(report),
    })),
  );

  app.get("/files/:hash/inside", allow("member"), (request, reply) =>
    showFileTab(context, reply, "inside", INSIDE, ({ report, base }) => ({
      innerList: innerListOf(request, report.children ?? [], `${base}/inside/`),
    })),
  );

  app.get("/files/:hash/inside/:position", allow("member"), (request, reply) =>
    showFileTab(context, reply, "inside", INNER, (frame) => innerPage(frame, request)),
  );
};
