import { allow } from "../http/access.ts";
import { hostRelation, hostStanding } from "../services/search/hosts.ts";
import { fileRelation, mentionsIn } from "../services/search/relations.ts";
import { similarFiles } from "../services/search/similar.ts";
import { showFileTab } from "./file-report.ts";
import { memberOf, type Pages, param } from "./pages.ts";
import { render } from "./render.ts";

/** Of each list. A link leads to the search for the rest. */
const SHOWN = { limit: 10 };

export const relationPages: Pages = (app, context) => {
  app.get("/files/:hash/relations", allow("member"), (request, reply) =>
    showFileTab(context, reply, "relations", async ({ sha256 = "" }) => {
      const member = memberOf(request);
      const similar = await similarFiles(context, member, sha256, SHOWN.limit + 1);
      return {
        similar: { items: similar.slice(0, SHOWN.limit), hasMore: similar.length > SHOWN.limit },
        containers: await fileRelation(context, member, sha256, "containers", SHOWN),
        sameImphash: await fileRelation(context, member, sha256, "imphash", SHOWN),
        servedBy: await fileRelation(context, member, sha256, "servedBy", SHOWN),
        mentions: await mentionsIn(context, member, sha256),
      };
    }),
  );

  for (const [path, kind] of [
    ["/domains/:name", "domain"],
    ["/addresses/:name", "address"],
  ] as const) {
    app.get(path, allow("member"), async (request, reply) => {
      const member = memberOf(request);
      const typed = param(request, "name");
      return render(context, reply, "search/host", {
        host: hostStanding(context, kind, typed),
        urls: await hostRelation(context, member, kind, typed, "url", SHOWN),
        files: await hostRelation(context, member, kind, typed, "file", SHOWN),
      });
    });
  }
};
