import { allow } from "../http/access.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import type { ResultRow } from "../services/search/results.ts";
import type { Paged } from "./navigation.ts";
import { memberOf, type Pages, queryText } from "./pages.ts";
import { render, template } from "./render.ts";
import { recentlyExpired, retentionPeriod } from "./retention.ts";

const SUBMISSIONS = template<Paged<ResultRow> & { isFiles: boolean; retention?: string; expired?: string }>(
  "submissions",
);

export const submissionPages: Pages = (app, context) => {
  for (const [kind, list] of Object.entries({ files: myFiles, urls: myUrls })) {
    app.get(`/my/${kind}`, allow("member"), async (request, reply) => {
      const cursor = queryText(request, "cursor");
      const page = await list(context, memberOf(request), { cursor });
      const retention = await retentionPeriod(context);
      const expired = await recentlyExpired(context, memberOf(request), kind === "files" ? "file" : "url");
      return render(context, reply, SUBMISSIONS, {
        isFiles: kind === "files",
        retention,
        expired,
        page,
        isFirstPage: cursor === "",
      });
    });
  }
};
