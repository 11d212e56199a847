// What v2's answers about files and URLs share. Scripts compare `verbose_msg`, so its usual values are VirusTotal's.
import type { ReceivedForm } from "../../../http/uploads.ts";
import type { Context } from "../../../services/context.ts";
import { badInput } from "../../../services/refusal.ts";
import type { VerdictView } from "../../../services/verdict-view.ts";
import type { Member } from "../../../services/visibility.ts";
import { type EngineResult, engineResults, type Kind, ownVerdict, urlResult } from "../results.ts";
import { epochSeconds } from "../wire.ts";

const MAX_RESOURCES = 25;

export interface Call {
  context: Context;
  member: Member;
  site: string;
  form: ReceivedForm;
}

export type Handler = (call: Call) => Promise<object>;

/** One answer for one resource, an array for several. */
export async function forEachResource(
  { form }: Call,
  field: "resource" | "url",
  separator: RegExp,
  answer: (resource: string) => Promise<object>,
): Promise<object> {
  const resources = (form.fields[field] ?? "").split(separator).flatMap((each) => each.trim() || []);
  if (resources.length === 0) throw badInput(`${field} is missing.`);
  if (resources.length > MAX_RESOURCES) throw badInput(`That is more than ${MAX_RESOURCES} resources at once.`);
  const answers = await Promise.all(resources.map(answer));
  return answers.length === 1 && answers[0] ? answers[0] : answers;
}

/** The SHA-256 in a `scan_id`. */
export const subjectOfScan = (resource: string): string | undefined => /^([\da-f]{64})-\d+$/i.exec(resource)?.[1];

function scanFields(id: string, time: string | undefined): object {
  const seconds = epochSeconds(time);
  return {
    scan_id: `${id}-${seconds}`,
    scan_date: new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " "),
  };
}

export function accepted(id: string): object {
  const verbose_msg = "Scan request successfully queued, come back later for the report";
  return { response_code: 1, verbose_msg, ...scanFields(id, undefined) };
}

export function unknown(resource: string): object {
  const verbose_msg = "The requested resource is not among the finished, queued or pending scans";
  return { response_code: 0, verbose_msg, resource };
}

/** Wazuh asks by hash and crashes on any code but 0 that comes without a report, so only a `scan_id` gets -2. */
export function unfinished(resource: string): object {
  const answer = { verbose_msg: "Your resource is queued for analysis", resource };
  return subjectOfScan(resource)
    ? { response_code: -2, ...answer, scan_id: resource }
    : { response_code: 0, ...answer };
}

/** v2 has no categories, so one that is neither a detection nor a pass stands in `result`. */
function scanEntry(kind: Kind, entry: EngineResult): object {
  const { category, result } = entry;
  const detected = category === "malicious";
  const remark = /suspicious|failure|timeout/.test(category) ? [category, result ?? []].flat().join(": ") : undefined;
  if (kind === "file") return { detected, version: null, result: remark ?? result, update: null };
  return { detected, result: remark ?? (detected ? result : `${urlResult(entry)} site`) };
}

export function finished(kind: Kind, resource: string, id: string, view: VerdictView): object {
  const results = engineResults(view);
  return {
    response_code: 1,
    verbose_msg: view.verdict === "incomplete" ? view.advice : "Scan finished, information embedded",
    resource,
    ...scanFields(id, view.analysedAt),
    positives: results.filter(({ category }) => category === "malicious").length,
    total: results.length,
    scans: Object.fromEntries(results.map((entry) => [entry.engine, scanEntry(kind, entry)])),
    lazaret: ownVerdict(view),
  };
}
