import { allow } from "../http/access.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import type { ResultRow } from "../services/search/results.ts";
import type { Paged } from "./navigation.ts";
import { memberOf, type Pages, queryText } from "./pages.ts";
import { render, template } from "./render.ts";

const SUBMISSIONS = template<Paged<ResultRow> & { isFiles: boolean }>("submissions");

export const submissionPages: Pages = (app, context) => {
  for (const [kind, list] of Object.entries({ files: myFiles, urls: myUrls })) {
    app.get(`/my/${kind}`, allow("member"), async (request, reply) => {
      const cursor = queryText(request, "cursor");
      const page = await list(context, memberOf(request), { cursor });
      return render(context, reply, SUBMISSIONS, { isFiles: kind === "files", page, isFirstPage: cursor === "" });
    });
  }
};
