import { allow } from "../http/access.ts";
import { sendScreenshot } from "../http/screenshots.ts";
import { isTicked } from "../http/uploads.ts";
import { notFound } from "../services/refusal.ts";
import { deleteUrl } from "../services/urls/remove.ts";
import { screenshotOf } from "../services/urls/screenshot.ts";
import { rescanUrl, submitUrlLines } from "../services/urls/submit.ts";
import { lookUpUrl, type UrlView } from "../services/urls/view.ts";
import { showHome } from "./home.ts";
import { field, goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { render, template } from "./render.ts";
import { showUrlSummary } from "./report/url-tabs.ts";

const BATCH_WAIT_SECONDS = 5;

const BATCH = template<{ lines: { text: string; report?: UrlView; error?: string }[] }>("url/batch");

export const urlPages: Pages = (app, context) => {
  app.post("/urls", allow("member"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const member = memberOf(request);
        const ticked = (name: string) => isTicked(name, field(request, name));
        const options = { visit: !ticked("noVisit"), private: ticked("private") };
        const results = await submitUrlLines(context, member, field(request, "url"), options);
        const [only] = results;
        if (results.length === 1 && only && "submitted" in only) {
          const { urlId, seenBefore } = only.submitted;
          return goTo(context, reply, `/urls/${urlId}`, seenBefore ? "This address has been seen before." : undefined);
        }
        const lines = results.map(async (result) =>
          "error" in result
            ? result
            : { ...result, report: await lookUpUrl(context, member, result.submitted.urlId, BATCH_WAIT_SECONDS) },
        );
        return render(context, reply, BATCH, { lines: await Promise.all(lines) });
      },
      (failed) => showHome(context, reply, failed),
    ),
  );

  app.get("/urls/:id", allow("lookup"), (_request, reply) => showUrlSummary(context, reply));

  app.get("/urls/:id/screenshot", allow("member"), async (request, reply) =>
    sendScreenshot(reply, await screenshotOf(context, memberOf(request), param(request, "id"))),
  );

  app.post("/urls/:id/rescan", allow("member"), async (request, reply) => {
    return goTo(context, reply, `/urls/${await rescanUrl(context, memberOf(request), param(request, "id"))}`);
  });

  app.post("/urls/:id/delete", allow("member"), async (request, reply) => {
    const removed = await deleteUrl(
      context,
      memberOf(request),
      param(request, "id"),
      field(request, "everyone") === "",
    );
    if (removed === 0) throw notFound("You have no entry for that URL.");
    return goTo(context, reply, "/my/urls", "The URL was deleted.");
  });
};
