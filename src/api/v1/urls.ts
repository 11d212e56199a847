import Type from "typebox";
import { sendScreenshot } from "../../http/screenshots.ts";
import { myUrls } from "../../services/listing.ts";
import { setPrivacy } from "../../services/privacy.ts";
import { notFound } from "../../services/refusal.ts";
import { lookUpUrlOrListing } from "../../services/urls/listed.ts";
import { deleteUrl } from "../../services/urls/remove.ts";
import { screenshotOf } from "../../services/urls/screenshot.ts";
import { rescanUrl, submitUrl, submitUrlLines } from "../../services/urls/submit.ts";
import { lookUpUrl } from "../../services/urls/view.ts";
import { answerWith } from "./pending.ts";
import { route } from "./route.ts";
import { done, Message, optionalText, PageQuery, pageOf, UrlReport, UrlRow, WaitQuery } from "./schemas.ts";

const UrlParams = Type.Object({ id: Type.String({ description: "The SHA-256 of the canonical URL" }) });

const options = {
  visit: Type.Optional(Type.Boolean({ description: "False declines the visit, which could spend a one-time link" })),
  private: Type.Optional(Type.Boolean()),
};

export const urlRoutes = {
  submitUrl: route({
    method: "POST",
    path: "/urls",
    access: "member",
    scope: "scan",
    summary: "Submit a URL, as people paste it",
    query: WaitQuery,
    body: Type.Object({ url: Type.String(), ...options }),
    response: UrlReport,
    async handle({ context, caller, query, body, reply }) {
      const { urlId, ...submitted } = await submitUrl(context, caller, body.url, body);
      return answerWith(reply, {
        ...(await lookUpUrl(context, caller, urlId, query.wait)),
        ...submitted,
        typed: body.url.trim(),
      });
    },
  }),

  submitUrls: route({
    method: "POST",
    path: "/urls/batch",
    access: "member",
    scope: "scan",
    summary: "Submit several URLs, one a line; a bad line gets its own error",
    query: WaitQuery,
    body: Type.Object({ urls: Type.String(), ...options }),
    response: Type.Object({
      items: Type.Array(
        Type.Object({
          line: Type.Integer(),
          text: Type.String(),
          report: Type.Optional(UrlReport),
          error: optionalText,
        }),
      ),
    }),
    async handle({ context, caller, query, body }) {
      const results = await submitUrlLines(context, caller, body.urls, body);
      const items = results.map(async (result) => {
        if ("error" in result) return result;
        const { urlId, ...submitted } = result.submitted;
        const report = { ...(await lookUpUrl(context, caller, urlId, query.wait)), ...submitted };
        return { line: result.line, text: result.text, report };
      });
      return { items: await Promise.all(items) };
    },
  }),

  listUrls: route({
    method: "GET",
    path: "/urls",
    access: "member",
    summary: "Your URLs, newest first",
    query: PageQuery,
    response: pageOf(UrlRow),
    handle: ({ context, caller, query }) => myUrls(context, caller, query),
  }),

  getUrl: route({
    method: "GET",
    path: "/urls/:id",
    access: "lookup",
    summary: "A URL's report",
    params: UrlParams,
    query: Type.Object({
      ...WaitQuery.properties,
      url: Type.Optional(
        Type.String({ description: "The address itself. With it, the lists answer for one that nobody submitted" }),
      ),
    }),
    response: UrlReport,
    handle: async ({ context, caller, params, query, reply }) =>
      answerWith(reply, await lookUpUrlOrListing(context, caller, params.id, query)),
  }),

  getScreenshot: route({
    method: "GET",
    path: "/urls/:id/screenshot",
    access: "member",
    summary: "The page as the browser showed it, as WebP",
    params: UrlParams,
    response: "bytes",
    handle: async ({ context, caller, params, reply }) =>
      sendScreenshot(reply, await screenshotOf(context, caller, params.id)),
  }),

  rescanUrl: route({
    method: "POST",
    path: "/urls/:id/rescan",
    access: "member",
    scope: "scan",
    summary: "Check a URL again",
    params: UrlParams,
    query: WaitQuery,
    response: UrlReport,
    async handle({ context, caller, params, query, reply }) {
      await rescanUrl(context, caller, params.id);
      return answerWith(reply, await lookUpUrl(context, caller, params.id, query.wait));
    },
  }),

  changeUrl: route({
    method: "PATCH",
    path: "/urls/:id",
    access: "member",
    summary: "Make your entry for a URL private or public",
    params: UrlParams,
    body: Type.Object({ private: Type.Boolean() }),
    response: UrlReport,
    async handle({ context, caller, params, body }) {
      const { id } = await setPrivacy(context, caller, { kind: "url", id: params.id }, body.private);
      return lookUpUrl(context, caller, id);
    },
  }),

  deleteUrl: route({
    method: "DELETE",
    path: "/urls/:id",
    access: "member",
    summary: "Delete your entry for a URL; an administrator deletes everyone's",
    params: UrlParams,
    response: Message,
    async handle({ context, caller, params }) {
      if ((await deleteUrl(context, caller, params.id)) === 0) throw notFound("You have no entry for that URL.");
      return done("The URL was deleted.");
    },
  }),
};
