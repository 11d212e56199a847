import { allow } from "../http/access.ts";
import { sendAttachment } from "../http/downloads.ts";
import { readHex, readStrings } from "../services/files/content.ts";
import { downloadLockedZip } from "../services/files/locked-zip.ts";
import { requireSource } from "../services/files/source.ts";
import { memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";
import { template } from "./render.ts";
import { type ContentPage, type ContentRequest, contentPage } from "./report/content.ts";
import { type FileFrame, showFileTab } from "./report/file-tabs.ts";

const CONTENT = template<FileFrame & ContentPage>("file/content");

export const fileContentPages: Pages = (app, context) => {
  app.get("/files/:hash/content", allow("member"), async (request, reply) => {
    const member = memberOf(request);
    const source = await requireSource(context, member, param(request, "hash"), queryText(request, "inner"));
    const { sha256, inner } = source;
    const asked: ContentRequest = {
      source,
      view: queryText(request, "view") === "hex" ? "hex" : "strings",
      values: { inner, offset: queryText(request, "offset"), minLength: queryText(request, "minLength") },
    };
    const read = asked.view === "hex" ? readHex : readStrings;
    const prepare = async () => contentPage(asked, await read(context, member, sha256, asked.values));
    return submitForm(
      reply,
      () => showFileTab(context, reply, "content", CONTENT, prepare),
      ({ error }) => showFileTab(context, reply, "content", CONTENT, () => ({ ...contentPage(asked), error })),
    );
  });

  app.get("/files/:hash/download.zip", allow("member"), async (request, reply) => {
    const zip = await downloadLockedZip(
      context,
      memberOf(request),
      param(request, "hash"),
      queryText(request, "inner"),
    );
    return sendAttachment(reply, { ...zip, type: "application/zip" });
  });
};
