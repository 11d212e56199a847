import { allow } from "../http/access.ts";
import { readHash } from "../services/digest.ts";
import { findFile } from "../services/files/find.ts";
import { viewOfListedHash } from "../services/files/view.ts";
import { search } from "../services/search/search.ts";
import { findUrl } from "../services/urls/find.ts";
import { urlIdOf } from "../services/urls/records.ts";
import { isMember } from "../services/visibility.ts";
import { type Pages, queryText } from "./pages.ts";
import { render } from "./render.ts";

export const searchPages: Pages = (app, context) => {
  app.get("/search", allow("lookup"), async (request, reply) => {
    const { caller } = request;
    const query = queryText(request, "q").trim();
    const hash = readHash(query)?.hex;
    const urlId = urlIdOf(query);
    if (hash && ((await findFile(context, caller, hash)) || viewOfListedHash(context, caller, hash))) {
      return reply.redirect(`/files/${hash}`);
    }
    if (urlId && (await findUrl(context, caller, urlId))) return reply.redirect(`/urls/${urlId}`);
    const cursor = queryText(request, "cursor");
    const page =
      query && isMember(caller) ? await search(context, caller, query, { cursor }) : { items: [], cursor: null };
    return render(context, reply, "search", {
      query,
      page,
      isFirstPage: cursor === "",
      isUrl: urlId !== undefined,
      hash,
    });
  });
};
