import type { FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { sendPixels } from "../http/downloads.ts";
import { requireSource } from "../services/files/source.ts";
import { previewOf, previewPicture } from "../services/previews/previews.ts";
import { helpers } from "./helpers.ts";
import { memberOf, type Pages, param, queryText } from "./pages.ts";
import { template } from "./render.ts";
import { type FileFrame, showFileTab } from "./report/file-tabs.ts";
import { type InnerBar, innerBarOf } from "./report/inner-bar.ts";
import { type PreviewPageData, previewPage } from "./report/preview.ts";

const PREVIEW = template<FileFrame & PreviewPageData & { inner?: InnerBar; contentHref: string }>("file/preview");

export const filePreviewPages: Pages = (app, context) => {
  const sourceOf = (request: FastifyRequest) =>
    requireSource(context, memberOf(request), param(request, "hash"), queryText(request, "inner"));

  app.get("/files/:hash/preview", allow("member"), async (request, reply) => {
    const source = await sourceOf(request);
    const page = Number(queryText(request, "page") || 1);
    return showFileTab(context, reply, "preview", PREVIEW, async ({ base }) => ({
      ...previewPage(source, await previewOf(context, memberOf(request), source, page), page),
      inner: innerBarOf(source, "preview"),
      contentHref: helpers.link(`${base}/content`, { inner: source.inner }),
    }));
  });

  app.get("/files/:hash/preview/style.css", allow("member"), async (request, reply) => {
    const source = await sourceOf(request);
    const { stylesheet } = previewPage(source, await previewOf(context, memberOf(request), source));
    return reply.type("text/css; charset=utf-8").header("cache-control", "no-store").send(stylesheet.rules);
  });

  app.get("/files/:hash/preview/:page", allow("member"), async (request, reply) => {
    const [hash, page, inner] = [param(request, "hash"), param(request, "page"), queryText(request, "inner")];
    return sendPixels(reply, await previewPicture(context, memberOf(request), hash, Number(page), inner));
  });

  app.get("/files/:hash/preview/thumbnail", allow("member"), async (request, reply) => {
    const { thumbnail } = await previewOf(context, memberOf(request), await sourceOf(request));
    return thumbnail ? sendPixels(reply, Buffer.from(thumbnail, "base64")) : reply.redirect("/assets/no-preview.svg");
  });
};
