import { allow } from "../../http/access.ts";
import { type ListedView, listValue, readTeamList, unlistValue } from "../../services/desk/team-list.ts";
import { askingToUnlist } from "../confirm.ts";
import type { Paged } from "../navigation.ts";
import { field, goTo, type Pages, queryText, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { kindWords } from "./forms.ts";
import { type DeskFrame, deskFrame } from "./section.ts";

const TEAM_LIST = template<DeskFrame & Paged<ListedView & { words: string }>>("desk/team-list");

export const teamListPages: Pages = (app, context) => {
  const show: Show = async (reply, state) => {
    const { caller } = reply.request;
    const cursor = queryText(reply.request, "cursor");
    const found = await readTeamList(context, caller, { cursor });
    const page = { ...found, items: found.items.map((item) => ({ ...item, words: kindWords(item.kind) })) };
    const frame = await deskFrame(context, caller, "list");
    return render(context, reply, TEAM_LIST, { ...frame, ...state, page, isFirstPage: cursor === "" });
  };

  app.get("/desk/list", allow("analyst"), (_request, reply) => show(reply));

  app.post("/desk/list", allow("analyst"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        await listValue(context, request.caller, field(request, "value"));
        return goTo(context, reply, "/desk/list", "It is on the team's list.");
      },
      (failed) => show(reply, failed),
    ),
  );

  const consequence = "Submissions that hold it are no longer flagged for it, and who listed it is forgotten.";
  app.get("/desk/list/remove", allow("analyst"), askingToUnlist(context, "value", "/desk/list", consequence));

  app.post("/desk/list/remove", allow("analyst"), async (request, reply) => {
    await unlistValue(context, request.caller, field(request, "value"));
    return goTo(context, reply, "/desk/list", "It was taken off the team's list.");
  });
};
