import { allow } from "../http/access.ts";
import { sendScreenshot } from "../http/screenshots.ts";
import { isTicked } from "../http/uploads.ts";
import { saveBatch } from "../services/forms/batches.ts";
import { notFound } from "../services/refusal.ts";
import { deleteUrl } from "../services/urls/remove.ts";
import { screenshotOf } from "../services/urls/screenshot.ts";
import { rescanUrl, submitUrlLines } from "../services/urls/submit.ts";
import { showHome } from "./home.ts";
import { ownEntryPages } from "./own-entries.ts";
import { field, goTo, memberOf, type Pages, param, submitForm } from "./pages.ts";
import { showUrlSummary } from "./report/url-tabs.ts";

export const urlPages: Pages = (app, context) => {
  ownEntryPages(app, context, "url");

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
        const items = results.map((result) =>
          "error" in result ? { label: result.text, error: result.error } : { label: "", id: result.submitted.urlId },
        );
        const id = await saveBatch(context, member, {
          kind: "url",
          items,
          ticked: ["noVisit", "private"].filter(ticked),
        });
        return goTo(context, reply, `/batches/${id}`);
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
