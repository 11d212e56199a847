// The Review tab of a report: members ask there, and analysts decide.
import type { FastifyRequest } from "fastify";
import { allow } from "../../http/access.ts";
import { askAnalyst } from "../../services/desk/ask.ts";
import { decide, withdrawDecision } from "../../services/desk/decide.ts";
import { type ReviewView, reviewOf } from "../../services/desk/review.ts";
import { pathOf, requireTarget, type Target } from "../../services/desk/subjects.ts";
import { field, goTo, memberOf, type Pages, param, submitForm } from "../pages.ts";
import { type Show, template } from "../render.ts";
import { type FileFrame, showFileTab } from "../report/file-tabs.ts";
import { showUrlTab, type UrlFrame } from "../report/url-tabs.ts";
import { decidingIn, type OfferRow, offerRows } from "./forms.ts";

interface ReviewPage {
  kind: Target["kind"];
  review: ReviewView;
  offers: OfferRow[];
}

const FILE_REVIEW = template<FileFrame & ReviewPage>("desk/review");
const URL_REVIEW = template<UrlFrame & ReviewPage>("desk/review");

export const reviewPages: Pages = (app, context) => {
  for (const [kind, name] of [
    ["file", "hash"],
    ["url", "id"],
  ] as const) {
    const route = `/${kind}s/:${name}`;
    const targetIn = (request: FastifyRequest) =>
      requireTarget(context, request.caller, { kind, id: param(request, name) });

    const show: Show = (reply, state) => {
      const { request } = reply;
      const prepare = async () => {
        const review = await reviewOf(context, memberOf(request), await targetIn(request));
        return { ...state, kind, review, offers: offerRows(request, review.listable ?? []) };
      };
      return kind === "file"
        ? showFileTab(context, reply, "review", FILE_REVIEW, prepare)
        : showUrlTab(context, reply, "review", URL_REVIEW, prepare);
    };

    app.get(`${route}/review`, allow("member"), (_request, reply) => show(reply));

    app.post(`${route}/review`, allow("member"), async (request, reply) => {
      const target = await targetIn(request);
      const ask = async () => {
        await askAnalyst(context, memberOf(request), target, field(request, "note"));
        return goTo(
          context,
          reply,
          `${pathOf(target)}/review`,
          "It is in the analysts' queue. You will be told what they decide.",
        );
      };
      return submitForm(reply, ask, (failed) => show(reply, failed));
    });

    app.post(`${route}/decision`, allow("analyst"), async (request, reply) => {
      const target = await targetIn(request);
      const record = async () => {
        await decide(context, request.caller, [target], decidingIn(request));
        return goTo(context, reply, pathOf(target), "Your decision stands, and its submitters have been told.");
      };
      return submitForm(reply, record, (failed) => show(reply, failed));
    });

    app.post(`${route}/decision/withdraw`, allow("analyst"), async (request, reply) => {
      const target = await targetIn(request);
      await withdrawDecision(context, request.caller, target);
      return goTo(
        context,
        reply,
        `${pathOf(target)}/review`,
        "The decision was withdrawn, and the case is open again.",
      );
    });
  }
};
