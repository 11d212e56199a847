import { rescanFile } from "../../../services/files/submit.ts";
import { type FileView, lookUpFile } from "../../../services/files/view.ts";
import { HOLD_SECONDS, ifKnown, lastFileReport } from "../reports.ts";
import { submitFormFile } from "../wire.ts";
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

const SEPARATOR = /[\s,]+/;

/** A list knows one hash of a file. The others are null rather than absent, because Wazuh indexes `sha1`. */
function identity({ site }: Call, id: string, { md5, sha1, sha256 }: FileView): object {
  return { md5: md5 ?? null, sha1: sha1 ?? null, sha256: sha256 ?? null, permalink: `${site}/files/${id}` };
}

async function queued(call: Call, resource: string, sha256: string): Promise<object> {
  const view = await lookUpFile(call.context, call.member, sha256);
  return { ...accepted(sha256), resource, ...identity(call, sha256, view) };
}

export const fileScan: Handler = async (call) => {
  const sha256 = await submitFormFile(call.context, call.member, call.form);
  return queued(call, sha256, sha256);
};

export const fileRescan: Handler = (call) =>
  forEachResource(call, "resource", SEPARATOR, async (resource) => {
    const sha256 = await ifKnown(rescanFile(call.context, call.member, subjectOfScan(resource) ?? resource));
    return sha256 ? queued(call, resource, sha256) : unknown(resource);
  });

export const fileReport: Handler = (call) =>
  forEachResource(call, "resource", SEPARATOR, async (resource) => {
    const scanned = subjectOfScan(resource);
    const read = scanned ? lookUpFile : lastFileReport;
    const view = await ifKnown(read(call.context, call.member, scanned ?? resource, HOLD_SECONDS));
    if (!view) return unknown(resource);
    if (view.status !== "done") return unfinished(resource);
    const id = view.sha256 ?? resource.toLowerCase();
    return { ...finished("file", resource, id, view), ...identity(call, id, view) };
  });
