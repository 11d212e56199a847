import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import { checkFormToken } from "../http/session.ts";
import { discardAll, isTicked, onlyFile, type ReceivedFile, receiveForm } from "../http/uploads.ts";
import type { Context } from "../services/context.ts";
import { type FileSubmission, submitFile } from "../services/files/submit.ts";
import { type FileView, lookUpFile } from "../services/files/view.ts";
import { Refusal } from "../services/refusal.ts";
import type { Member } from "../services/visibility.ts";
import { type ScanLimits, scanLimits } from "./home.ts";
import { goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";

/** In one form. The script sends each file by itself, and so has no such limit. */
const MAX_FILES = 20;
const BATCH_WAIT_SECONDS = 5;

interface UploadResult {
  name: string;
  report?: FileView;
  error?: string;
}

interface Batch {
  /** Only after a form with several files. */
  results?: UploadResult[];
}

const UPLOAD = template<ScanLimits & Batch>("upload");

/** A file that is refused does not stop the others. */
async function submitEach(
  context: Context,
  member: Member,
  files: readonly ReceivedFile[],
  options: FileSubmission,
): Promise<UploadResult[]> {
  const errors = new Map<ReceivedFile, string>();
  for (const file of files) {
    await submitFile(context, member, file.upload, { ...options, name: file.name }).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      errors.set(file, error.message);
    });
  }
  const results = files.map(async (file) =>
    errors.has(file)
      ? { name: file.name, error: errors.get(file) }
      : { name: file.name, report: await lookUpFile(context, member, file.upload.sha256, BATCH_WAIT_SECONDS) },
  );
  return Promise.all(results);
}

export const uploadPages: Pages = (app, context) => {
  const show = (reply: FastifyReply, state?: PageState & Batch) =>
    render(context, reply, UPLOAD, { ...scanLimits(context), ...state });
  const goToReport = (reply: FastifyReply, hash: string, seenBefore: boolean) =>
    goTo(context, reply, `/files/${encodeURIComponent(hash)}`, seenBefore ? "This file has been seen before." : "");

  app.get("/upload", allow("member"), (_request, reply) => show(reply));

  // Where the script goes after an upload, for the notice that the form's own answer would have carried.
  app.get("/upload/seen/:hash", allow("member"), async (request, reply) => {
    const { sha256, timesSubmitted = 0 } = await lookUpFile(context, request.caller, param(request, "hash"));
    return goToReport(reply, sha256 ?? param(request, "hash"), timesSubmitted > 1);
  });

  app.post("/upload", { config: { access: "member", upload: true } }, (request, reply) => {
    const values: Record<string, string> = {};
    return submitForm(
      reply,
      async () => {
        const form = await receiveForm(context, request, { maxFiles: MAX_FILES, fields: values });
        try {
          checkFormToken(request, values._csrf);
          const member = memberOf(request);
          const options = { password: values.password, private: isTicked("private", values.private) };
          if (form.files.length > 1)
            return await show(reply, { values, results: await submitEach(context, member, form.files, options) });
          const { name, upload } = onlyFile(form);
          const { sha256, seenBefore } = await submitFile(context, member, upload, { ...options, name });
          return goToReport(reply, sha256, seenBefore);
        } finally {
          await discardAll(form);
        }
      },
      (failed) => show(reply, { ...failed, values }),
    );
  });
};
