// How requests and answers are encoded, in both versions.
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { decodeText } from "../../analysis/text.ts";
import { isTicked, onlyFile, type ReceivedForm, receiveForm } from "../../http/uploads.ts";
import type { Context } from "../../services/context.ts";
import { submitFile } from "../../services/files/submit.ts";
import type { Member } from "../../services/visibility.ts";
import { parseJson } from "../v1/index.ts";

const compress = promisify(gzip);

/** Clients label bodies loosely: vt-py sends JSON as text/plain, and no body at all as application/octet-stream. */
async function parseBody(request: FastifyRequest, body: Buffer): Promise<unknown> {
  const isForm = /^application\/x-www-form-urlencoded\b/i.test(request.headers["content-type"] ?? "");
  const text = isForm ? decodeText(body).trim() : undefined;
  return text === undefined || text.startsWith("{")
    ? parseJson(request, body)
    : Object.fromEntries(new URLSearchParams(text));
}

const acceptsGzip = ({ headers }: FastifyRequest): boolean =>
  /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i.test(String(headers["accept-encoding"]));

export function speakLikeVirusTotal(app: FastifyInstance): void {
  app.removeContentTypeParser(["application/json", "text/plain"]);
  app.addContentTypeParser("*", { parseAs: "buffer" }, parseBody);
  // vt-go 1.0.0 gunzips every JSON answer, however small, and no download. Downloads are streams.
  app.addHook("onSend", async (request, reply, payload) => {
    reply.header("cache-control", "no-store");
    if (typeof payload !== "string" || payload === "" || !acceptsGzip(request)) return payload;
    reply.header("content-encoding", "gzip");
    return compress(payload);
  });
}

/** Of a repeated name, the last value. */
export function textFields(given: unknown): Record<string, string> {
  const entries = Object.entries(typeof given === "object" && given !== null ? given : {});
  const values = entries.map(([name, value]) => [name, Array.isArray(value) ? value.at(-1) : value]);
  return Object.fromEntries(
    values.filter(([, value]) => /string|number|boolean/.test(typeof value)).map(([name, value]) => [name, `${value}`]),
  );
}

/** The query and the form in either encoding, as one. The caller discards its files. */
export async function readForm(context: Context, request: FastifyRequest): Promise<ReceivedForm> {
  const fields = textFields(request.query);
  if (request.isMultipart()) return receiveForm(context, request, { fields });
  return { files: [], fields: { ...fields, ...textFields(request.body) } };
}

/** `private` is ours: VirusTotal has no such field. */
export const wantsPrivacy = ({ fields }: ReceivedForm): { private: boolean } => ({
  private: isTicked("private", fields.private),
});

export async function submitFormFile(context: Context, member: Member, form: ReceivedForm): Promise<string> {
  const { name, upload } = onlyFile(form);
  const submission = { name, password: form.fields.password, ...wantsPrivacy(form) };
  return (await submitFile(context, member, upload, submission)).sha256;
}

export function epochSeconds(time?: string): number {
  return Math.floor((time === undefined ? Date.now() : Date.parse(time)) / 1000);
}

/** A date that is not known is left out: clients fail on null. */
export const optionalDate = (time: string | null | undefined): number | undefined =>
  time ? epochSeconds(time) : undefined;
