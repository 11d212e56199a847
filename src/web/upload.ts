import type { FastifyReply } from "fastify";
import { revealHidden, shorten } from "../format.ts";
import { allow } from "../http/access.ts";
import { checkFormToken } from "../http/session.ts";
import { discardAll, isTicked, onlyFile, type ReceivedFile, type RefusedFile, receiveForm } from "../http/uploads.ts";
import type { Context } from "../services/context.ts";
import { type FileSubmission, submitFile } from "../services/files/submit.ts";
import { lookUpFile } from "../services/files/view.ts";
import { saveBatch } from "../services/forms/batches.ts";
import { badInput, Refusal } from "../services/refusal.ts";
import type { Member } from "../services/visibility.ts";
import type { BatchItem } from "../store/records/forms.ts";
import { type ScanLimits, scanLimits } from "./home.ts";
import { field, goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";
import { answerRepeat } from "./repeats.ts";

/** In one form. The script sends each file by itself, and so has no such limit. */
const MAX_FILES = 20;

const UPLOAD = template<ScanLimits>("upload");

/** A file that is refused does not stop the others. */
async function submitEach(
  context: Context,
  member: Member,
  files: readonly ReceivedFile[],
  options: FileSubmission,
): Promise<BatchItem[]> {
  const items: BatchItem[] = [];
  for (const { name, upload } of files) {
    try {
      items.push({ label: name, id: (await submitFile(context, member, upload, { ...options, name })).sha256 });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      items.push({ label: name, error: error.message });
    }
  }
  return items;
}

function naming(name: string, error: unknown): unknown {
  if (!(error instanceof Refusal)) return error;
  if (!name) return badInput("Choose a file.");
  const message = `“${revealHidden(shorten(name, 120))}” was not scanned. ${error.message}`;
  return new Refusal(error.status, message, error.retryAfter);
}

/** The rows that the script has sent one by one. */
function listedItems(json: string): BatchItem[] {
  const isText = (value: unknown) => typeof value === "string";
  try {
    const items: BatchItem[] = JSON.parse(json);
    if (items.every(({ label, id, error }) => isText(label) && (id ? /^[\da-f]{64}$/.test(id) : isText(error))))
      return items.map((item) => ({ ...item, id: item.id && String(item.id) }));
  } catch {
    // It is refused below, like a list of the wrong shape.
  }
  throw badInput("That is not a list of uploaded files.");
}

export const uploadPages: Pages = (app, context) => {
  const show = async (reply: FastifyReply, state?: PageState) =>
    render(context, reply, UPLOAD, { ...(await scanLimits(context)), ...state });
  const goToReport = (reply: FastifyReply, hash: string, seenBefore: boolean) =>
    goTo(context, reply, `/files/${encodeURIComponent(hash)}`, seenBefore ? "This file has been seen before." : "");

  async function goToBatch(reply: FastifyReply, items: BatchItem[], isPrivate: boolean): Promise<FastifyReply> {
    const ticked = isPrivate ? ["private"] : [];
    const id = await saveBatch(context, memberOf(reply.request), { kind: "file", items, ticked });
    return goTo(context, reply, `/batches/${id}`);
  }

  async function receive(reply: FastifyReply, values: Record<string, string>): Promise<FastifyReply> {
    const { request } = reply;
    const refused: RefusedFile[] = [];
    const form = await receiveForm(context, request, { maxFiles: MAX_FILES, fields: values, refused }).catch(
      (error: unknown) => {
        // The box comes after the files, so it may not have arrived. The next try must not be public by accident.
        values.private = "on";
        throw error;
      },
    );
    try {
      checkFormToken(request, values._csrf);
      const sent = [form.files.map(({ name, upload }) => [name, upload.sha256]), refused.map(({ name }) => name)];
      if (await answerRepeat(context, reply, values, sent)) return reply;
      const member = memberOf(request);
      const options = { password: values.password, private: isTicked("private", values.private) };
      if (form.files.length + refused.length > 1) {
        const items = await submitEach(context, member, form.files, options);
        for (const { name, refusal, position } of refused)
          items.splice(position, 0, { label: name, error: refusal.message });
        return await goToBatch(reply, items, options.private);
      }
      if (refused[0]) throw naming(refused[0].name, refused[0].refusal);
      const { name, upload } = onlyFile(form);
      const { sha256, seenBefore } = await submitFile(context, member, upload, { ...options, name }).catch(
        (error: unknown) => Promise.reject(naming(name || upload.sha256, error)),
      );
      return goToReport(reply, sha256, seenBefore);
    } finally {
      await discardAll(form);
    }
  }

  app.get("/upload", allow("member"), (_request, reply) => show(reply));

  // Where the script goes after an upload, for the notice that the form's own answer would have carried.
  app.get("/upload/seen/:hash", allow("member"), async (request, reply) => {
    const { sha256, timesSubmitted = 0 } = await lookUpFile(context, request.caller, param(request, "hash"));
    return goToReport(reply, sha256 ?? param(request, "hash"), timesSubmitted > 1);
  });

  app.post("/upload/batch", allow("member"), async (request, reply) =>
    goToBatch(reply, listedItems(field(request, "items")), isTicked("private", field(request, "private"))),
  );

  app.post("/upload", { config: { access: "member", upload: true } }, (_request, reply) => {
    const values: Record<string, string> = {};
    return submitForm(
      reply,
      () => receive(reply, values),
      (failed) => show(reply, { ...failed, values }),
    );
  });
};
