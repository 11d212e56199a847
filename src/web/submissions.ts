import { allow } from "../http/access.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import { memberOf, type Pages, queryText } from "./pages.ts";
import { render } from "./render.ts";

export const submissionPages: Pages = (app, context) => {
  for (const [kind, list] of Object.entries({ files: myFiles, urls: myUrls })) {
    app.get(`/my/${kind}`, allow("member"), async (request, reply) => {
      const cursor = queryText(request, "cursor");
      const page = await list(context, memberOf(request), { cursor });
      return render(context, reply, "submissions", { kind, page, isFirstPage: cursor === "" });
    });
  }
};
