import { allow } from "../http/access.ts";
import { sendAttachment } from "../http/downloads.ts";
import { forgetPasswords } from "../services/files/passwords.ts";
import { deleteFile } from "../services/files/remove.ts";
import { downloadSource } from "../services/files/source.ts";
import { rescanFile } from "../services/files/submit.ts";
import { seenEntries } from "../services/privacy.ts";
import { notFound } from "../services/refusal.ts";
import { asking } from "./confirm.ts";
import { ownEntryPages } from "./own-entries.ts";
import { field, goTo, memberOf, type Pages, param, queryText } from "./pages.ts";

export const fileActions: Pages = (app, context) => {
  ownEntryPages(app, context, "file");

  app.get("/files/:hash/download", allow("member"), async (request, reply) =>
    sendAttachment(
      reply,
      await downloadSource(context, memberOf(request), param(request, "hash"), queryText(request, "inner")),
    ),
  );

  app.post("/files/:hash/rescan", allow("member"), async (request, reply) => {
    const passwords = [field(request, "outerPassword"), field(request, "password")];
    const sha256 = await rescanFile(context, memberOf(request), param(request, "hash"), passwords);
    return goTo(context, reply, `/files/${sha256}`);
  });

  app.get(
    "/files/:hash/forget-passwords",
    allow("member"),
    asking(context, async (request) => {
      const { id, label } = await seenEntries(context, memberOf(request), { kind: "file", id: param(request, "hash") });
      return {
        title: "Forget this file's passwords?",
        about: label,
        consequences: ["What they opened stays on the report, but cannot be scanned or read again without them."],
        button: "Forget the passwords",
        back: `/files/${id}`,
      };
    }),
  );

  app.post("/files/:hash/forget-passwords", allow("member"), async (request, reply) => {
    const sha256 = await forgetPasswords(context, memberOf(request), param(request, "hash"));
    return goTo(
      context,
      reply,
      `/files/${sha256}`,
      "The passwords were forgotten. What they opened stays on the report.",
    );
  });

  app.post("/files/:hash/delete", allow("member"), async (request, reply) => {
    const removed = await deleteFile(
      context,
      memberOf(request),
      param(request, "hash"),
      field(request, "everyone") === "",
    );
    if (removed === 0) throw notFound("You have no entry for that file.");
    return goTo(context, reply, "/my/files", "The file was deleted.");
  });
};
