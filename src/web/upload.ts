import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import { checkFormToken } from "../http/session.ts";
import { discardAll, isTicked, onlyFile, receiveForm } from "../http/uploads.ts";
import { submitFile } from "../services/files/submit.ts";
import { scanLimits } from "./home.ts";
import { goTo, memberOf, type Pages, submitForm } from "./pages.ts";
import { render } from "./render.ts";

export const uploadPages: Pages = (app, context) => {
  const show = (reply: FastifyReply, data: object = {}) =>
    render(context, reply, "upload", { ...scanLimits(context), ...data });

  app.get("/upload", allow("member"), (_request, reply) => show(reply));

  app.post("/upload", { config: { access: "member", upload: true } }, (request, reply) => {
    const values: Record<string, string> = {};
    return submitForm(
      reply,
      async () => {
        const form = await receiveForm(context, request, { fields: values });
        try {
          checkFormToken(request, values._csrf);
          const { name, upload } = onlyFile(form);
          const submission = { name, password: values.password, private: isTicked("private", values.private) };
          const { sha256, seenBefore } = await submitFile(context, memberOf(request), upload, submission);
          return goTo(context, reply, `/files/${sha256}`, seenBefore ? "This file has been seen before." : undefined);
        } finally {
          await discardAll(form);
        }
      },
      (failed) => show(reply, { ...failed, values }),
    );
  });
};
