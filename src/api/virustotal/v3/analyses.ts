// Submissions, and the analyses that they answer with. An analysis is not stored: its id names a subject and a time.

import { rescanFile } from "../../../services/files/submit.ts";
import { lookUpFile } from "../../../services/files/view.ts";
import { badInput, notFound } from "../../../services/refusal.ts";
import { rescanUrl, submitUrl } from "../../../services/urls/submit.ts";
import { lookUpUrl } from "../../../services/urls/view.ts";
import { HOLD_SECONDS } from "../reports.ts";
import { type Kind, ownVerdict } from "../results.ts";
import { epochSeconds, submitFormFile, wantsPrivacy } from "../wire.ts";
import { type Call, formRoute, type Route, route, withScope } from "./call.ts";
import { linkTo, objectOf } from "./envelopes.ts";
import { subjectObject, subjectOf, verdictsOf } from "./subjects.ts";

const STATUSES = { queued: "queued", running: "in-progress", done: "completed" };

/** Clients such as Cortex take the subject back out of the id, so each kind has VirusTotal's form. */
function started(call: Call, kind: Kind, id: string): object {
  const analysisId = kind === "file" ? btoa(`${id}:${epochSeconds()}`) : `u-${id}-${epochSeconds()}`;
  return { data: objectOf(call, "analysis", analysisId) };
}

/** Version 0.1.0 gave out `f-HASH-TIME` for files. */
function readAnalysisId(typed: string): { kind: Kind; id: string; date: number } {
  const [, letter, id, date] =
    /^([fu])-([\da-f]{64})-(\d{1,11})$/.exec(typed.trim().toLowerCase()) ??
    /^()([\da-f]{64}):(\d{1,11})$/.exec(Buffer.from(typed, "base64").toString()) ??
    [];
  if (!id) throw notFound("There is no such analysis.");
  return { kind: letter === "u" ? "url" : "file", id, date: Number(date) };
}

async function analysis(call: Call): Promise<object> {
  const { kind, id, date } = readAnalysisId(call.id);
  const view = await (kind === "file" ? lookUpFile : lookUpUrl)(call.context, call.member, id, HOLD_SECONDS);
  const attributes = { date, status: STATUSES[view.status], ...verdictsOf(kind, view), lazaret: ownVerdict(view) };
  const data = objectOf(call, "analysis", call.id, attributes);
  return {
    data: { ...data, links: { ...data.links, item: linkTo(call, kind, id) } },
    meta:
      "url" in view
        ? { url_info: { id, url: view.url } }
        : { file_info: { md5: view.md5, sha1: view.sha1, sha256: id, size: view.size } },
  };
}

const submissionRoutes: Route[] = [
  formRoute("/files", async (call, form) =>
    started(call, "file", await submitFormFile(call.context, call.member, form)),
  ),

  formRoute("/files/:id/analyse", async (call, { fields }) =>
    started(call, "file", await rescanFile(call.context, call.member, call.id, fields.password)),
  ),

  formRoute("/urls", async (call, form) => {
    if (form.fields.url === undefined) throw badInput('The form has no field named "url".');
    const { urlId } = await submitUrl(call.context, call.member, form.fields.url, wantsPrivacy(form));
    return started(call, "url", urlId);
  }),

  route("POST", "/urls/:id/analyse", async (call) =>
    started(call, "url", await rescanUrl(call.context, call.member, subjectOf("url", call.id).id)),
  ),
];

export const analysisRoutes: Route[] = [
  route("GET", "/files/upload_url", async ({ api }) => ({ data: `${api}/files` })),

  ...submissionRoutes.map((submission) => withScope("scan", submission)),

  route("GET", "/analyses/:id", analysis),

  route("GET", "/analyses/:id/item", async (call) => ({
    data: await subjectObject(call, readAnalysisId(call.id), HOLD_SECONDS),
  })),
];
