import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { isTicked } from "../http/uploads.ts";
import {
  cancelHunt,
  deleteHunt,
  getHunt,
  type HuntSummary,
  type HuntView,
  listHuntResults,
  listHunts,
  startHunt,
} from "../services/hunts/hunts.ts";
import {
  clearLiveResults,
  createLiveHunt,
  deleteLiveHunt,
  editLiveHunt,
  getLiveHunt,
  type LiveHuntView,
  listLiveHunts,
  listLiveResults,
} from "../services/hunts/live.ts";
import { deleteLiveResult, type ResultRequest } from "../services/hunts/results.ts";
import { badInput } from "../services/refusal.ts";
import { DAY, isoTime } from "../services/time.ts";
import type { Member } from "../services/visibility.ts";
import { type EditorState, submitRules } from "./hunt-editor.ts";
import { huntQuestions } from "./hunt-questions.ts";
import { type Results, resultsOf, type WithLook, withLook } from "./hunt-results.ts";
import type { Paged } from "./navigation.ts";
import { field, fields, goTo, memberOf, type Pages, param, queryText } from "./pages.ts";
import { render, type Show, template } from "./render.ts";

const ALL_HUNTS = template<EditorState & Paged<WithLook<HuntSummary>> & { live: WithLook<LiveHuntView>[] }>(
  "hunts/index",
);
const EDITOR = template<EditorState & { hunt: LiveHuntView }>("hunts/edit");
const HUNT = template<Results & { hunt: WithLook<HuntView>; isUnderWay: boolean }>("hunts/hunt");
const LIVE_HUNT = template<Results & { hunt: WithLook<LiveHuntView> }>("hunts/live");

function startOfDay(request: FastifyRequest, name: string): number | undefined {
  const typed = field(request, name).trim();
  if (!typed) return undefined;
  const time = /^\d{4}-\d\d-\d\d$/.test(typed) ? Date.parse(typed) : Number.NaN;
  // Date.parse reads 30 February as a day in March.
  if (Number.isNaN(time) || !isoTime(time).startsWith(typed))
    throw badInput("Give a date that exists, as year-month-day, such as 2026-01-31.");
  return time;
}

function resultsAskedFor(request: FastifyRequest): ResultRequest {
  const show = queryText(request, "show") === "incomplete" ? "incomplete" : "matches";
  return { show, cursor: queryText(request, "cursor") };
}

export const huntPages: Pages = (app, context) => {
  const member = allow("member");
  huntQuestions(app, context);

  /** A button's action, which says where to go on to and with what notice. */
  function button(path: string, act: (who: Member, id: string) => Promise<[string, string]>): void {
    app.post(path, member, async (request, reply) =>
      goTo(context, reply, ...(await act(memberOf(request), param(request, "id")))),
    );
  }

  const showAll: Show<EditorState> = async (reply, data) => {
    const cursor = queryText(reply.request, "cursor");
    const found = await listHunts(context, memberOf(reply.request), { cursor });
    const page = { ...found, items: found.items.map(withLook) };
    const live = (await listLiveHunts(context, memberOf(reply.request), {})).items.map(withLook);
    return render(context, reply, ALL_HUNTS, { page, live, isFirstPage: cursor === "", ...data });
  };

  const showEditor: Show<EditorState> = async (reply, data) => {
    const hunt = await getLiveHunt(context, memberOf(reply.request), param(reply.request, "id"));
    return render(context, reply, EDITOR, { hunt, ...data });
  };

  app.get("/hunts", member, async (request, reply) => {
    const from = queryText(request, "from");
    const earlier = from && (await getHunt(context, memberOf(request), from));
    return showAll(reply, earlier ? { values: { name: earlier.name, rules: earlier.rules } } : {});
  });

  app.post("/hunts", member, (request, reply) => {
    async function start(): Promise<FastifyReply> {
      const typed = fields(request, "name", "rules");
      if (field(request, "kind") === "live") {
        const { id } = await createLiveHunt(context, memberOf(request), typed);
        return goTo(context, reply, `/hunts/live/${id}`, "The live hunt was saved. It looks at each new submission.");
      }
      const lastDay = startOfDay(request, "until");
      const span = { since: startOfDay(request, "since"), until: lastDay === undefined ? lastDay : lastDay + DAY - 1 };
      const { id } = await startHunt(context, memberOf(request), { ...typed, ...span });
      return goTo(context, reply, `/hunts/${id}`);
    }
    return submitRules(reply, start, showAll);
  });

  app.get("/hunts/:id", member, async (request, reply) => {
    const asked = resultsAskedFor(request);
    const hunt = withLook(await getHunt(context, memberOf(request), param(request, "id")));
    const page = await listHuntResults(context, memberOf(request), hunt.id, asked);
    const isUnderWay = hunt.status === "queued" || hunt.status === "running";
    return render(context, reply, HUNT, { ...resultsOf(page, asked), hunt, isUnderWay });
  });

  app.get("/hunts/live/:id", member, async (request, reply) => {
    const asked = resultsAskedFor(request);
    const hunt = withLook(await getLiveHunt(context, memberOf(request), param(request, "id")));
    const page = await listLiveResults(context, memberOf(request), hunt.id, asked);
    return render(context, reply, LIVE_HUNT, { ...resultsOf(page, asked), hunt });
  });

  button("/hunts/:id/cancel", async (who, id) => {
    const hunt = await cancelHunt(context, who, id);
    return [`/hunts/${hunt.id}`, hunt.status === "cancelled" ? "The hunt was cancelled." : "It had already ended."];
  });

  button("/hunts/:id/delete", async (who, id) => {
    await deleteHunt(context, who, id);
    return ["/hunts", "The hunt was deleted."];
  });

  app.get("/hunts/live/:id/edit", member, (_request, reply) => showEditor(reply));

  app.post("/hunts/live/:id/edit", member, (request, reply) => {
    async function save(): Promise<FastifyReply> {
      const typed = fields(request, "name", "rules");
      const { id } = await editLiveHunt(context, memberOf(request), param(request, "id"), typed);
      return goTo(context, reply, `/hunts/live/${id}`, "The live hunt was saved.");
    }
    return submitRules(reply, save, showEditor);
  });

  app.post("/hunts/live/:id/switch", member, async (request, reply) => {
    const enabled = isTicked("enabled", field(request, "enabled"));
    const { id } = await editLiveHunt(context, memberOf(request), param(request, "id"), { enabled });
    return goTo(context, reply, `/hunts/live/${id}`, `The live hunt is ${enabled ? "on" : "off"}.`);
  });

  button("/hunts/live/:id/clear", async (who, id) => {
    await clearLiveResults(context, who, id);
    return [`/hunts/live/${id}`, "The results were deleted."];
  });

  button("/hunts/live/:id/delete", async (who, id) => {
    await deleteLiveHunt(context, who, id);
    return ["/hunts", "The live hunt was deleted."];
  });

  button("/hunts/results/:id/delete", async (who, id) => {
    const { huntId } = await deleteLiveResult(context, who, id);
    return [`/hunts/live/${huntId}`, "The result was dismissed."];
  });
};
