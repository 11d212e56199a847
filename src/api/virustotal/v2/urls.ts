import { isTicked } from "../../../http/uploads.ts";
import { checkScope } from "../../../services/accounts/scopes.ts";
import { readHash } from "../../../services/digest.ts";
import { Refusal } from "../../../services/refusal.ts";
import { readAddress, urlIdOf } from "../../../services/urls/records.ts";
import { submitUrl } from "../../../services/urls/submit.ts";
import { lookUpUrl } from "../../../services/urls/view.ts";
import { HOLD_SECONDS, ifKnown, lastUrlReport } from "../reports.ts";
import { wantsPrivacy } from "../wire.ts";
import {
  accepted,
  type Call,
  finished,
  forEachResource,
  type Handler,
  subjectOfScan,
  unfinished,
  unknown,
} from "./answers.ts";

const SEPARATOR = /[\r\n]+/;

/** A bad address costs only itself. */
async function submit({ context, member, site, form }: Call, typed: string): Promise<object> {
  // A request for a report may ask for a scan too.
  checkScope(member, "scan");
  const submission = wantsPrivacy(form);
  try {
    const { urlId } = await submitUrl(context, member, typed, submission);
    const { url } = readAddress(typed);
    return { ...accepted(urlId), resource: url, url, permalink: `${site}/urls/${urlId}` };
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 400)) throw error;
    return { response_code: -1, verbose_msg: error.message, resource: typed };
  }
}

export const urlScan: Handler = (call) => forEachResource(call, "url", SEPARATOR, (typed) => submit(call, typed));

export const urlReport: Handler = (call) =>
  forEachResource(call, "resource", SEPARATOR, async (resource) => {
    const scanned = subjectOfScan(resource);
    const givenId = scanned ?? readHash(resource)?.hex;
    const read = scanned ? lookUpUrl : lastUrlReport;
    const view = await ifKnown(read(call.context, call.member, givenId ?? urlIdOf(resource) ?? "", HOLD_SECONDS));
    if (!view) return !givenId && isTicked("scan", call.form.fields.scan) ? submit(call, resource) : unknown(resource);
    if (view.status !== "done") return unfinished(resource);
    const permalink = `${call.site}/urls/${view.id}`;
    return { ...finished("url", resource, view.id, view), url: view.url, permalink, filescan_id: null };
  });
