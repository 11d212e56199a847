// The results of several files or addresses, at an address of their own.
import { formatBytes, plural } from "../format.ts";
import { allow } from "../http/access.ts";
import { type BatchResult, readBatch } from "../services/forms/batches.ts";
import type { Batch } from "../store/records/forms.ts";
import { subjectPath } from "./comments.ts";
import { helpers } from "./helpers.ts";
import { type ScanLimits, scanLimits } from "./home.ts";
import { type Look, lookOf } from "./look.ts";
import { memberOf, type Pages, param } from "./pages.ts";
import { render, template } from "./render.ts";

interface BatchRow {
  label: string;
  note: string;
  look: Look;
  /** Only where there is a report. */
  href?: string;
  isPrivate?: boolean;
}

interface BatchPage extends ScanLimits {
  kind: Batch["kind"];
  heading: string;
  progress: string;
  rows: BatchRow[];
  isPending: boolean;
  hasRefusals: boolean;
}

const BATCH = template<BatchPage>("batch");

const WORDS = { file: { noun: "file", refused: "Not scanned" }, url: { noun: "URL", refused: "Not checked" } };

function verdictLook({ verdict, securityLevel }: NonNullable<BatchResult["report"]>): Look {
  if (verdict === "undetected" && securityLevel > 0) return lookOf("note", "Warning signs");
  return lookOf(verdict ?? "pending", helpers.verdictWord(verdict));
}

function rowOf(kind: Batch["kind"], { label, id = "", error, report }: BatchResult): BatchRow {
  if (error !== undefined) return { label, note: error, look: lookOf("note", WORDS[kind].refused) };
  if (!report) return { label: label || "An address", note: "It has been deleted.", look: lookOf("note", "Deleted") };
  const plainly = "url" in report ? report.notes?.join(" ") : formatBytes(report.size ?? 0);
  return {
    label: "url" in report ? report.url : label,
    note: report.findings[0]?.reason ?? report.unscanned[0]?.reason ?? plainly ?? "",
    look: verdictLook(report),
    href: subjectPath({ kind, id }),
    isPrivate: report.submissions?.some((each) => each.own && each.private),
  };
}

export const batchPages: Pages = (app, context) => {
  app.get("/batches/:id", allow("member"), async (request, reply) => {
    const { kind, ticked, results } = await readBatch(context, memberOf(request), param(request, "id"));
    const pending = results.filter(({ report }) => report && report.status !== "done").length;
    const refused = results.filter(({ error }) => error !== undefined);
    const progress = [
      pending > 0 ? `${pending} still being scanned. This page updates itself.` : "Finished.",
      refused.length > 0 ? `${refused.length} could not be taken.` : "",
    ];
    return render(context, reply, BATCH, {
      ...(await scanLimits(context)),
      kind,
      heading: plural(results.length, WORDS[kind].noun),
      progress: progress.join(" "),
      rows: results.map((result) => rowOf(kind, result)),
      isPending: pending > 0,
      hasRefusals: refused.length > 0,
      values: {
        ...Object.fromEntries(ticked.map((name) => [name, "on"])),
        url: refused.map(({ label }) => label).join("\n"),
      },
    });
  });
};
