import Type from "typebox";
import { cancelHunt, deleteHunt, getHunt, listHuntResults, listHunts, startHunt } from "../../services/hunts/hunts.ts";
import {
  clearLiveResults,
  createLiveHunt,
  deleteLiveHunt,
  editLiveHunt,
  getLiveHunt,
  listLiveHunts,
  listLiveResults,
} from "../../services/hunts/live.ts";
import { deleteLiveResult } from "../../services/hunts/results.ts";
import { HUNT_STATUSES } from "../../store/records/hunts.ts";
import { route } from "./route.ts";
import {
  done,
  FileRow,
  IdParams,
  Message,
  nullable,
  optionalText,
  PageQuery,
  pageOf,
  paging,
  Time,
  texts,
} from "./schemas.ts";

const Status = Type.Enum(HUNT_STATUSES);
const rules = Type.String({ description: "YARA source" });
const enabled = Type.Optional(Type.Boolean());

const ruleSet = {
  id: Type.Integer(),
  name: Type.String(),
  ruleNames: texts,
  createdAt: Time,
  problem: nullable(Type.String({ description: "Why the server stopped it" })),
  matches: Type.Integer({ description: "Files that matched" }),
  incomplete: Type.Integer({ description: "Files that could not be examined in full" }),
};
const summary = { ...ruleSet, status: Status, startedAt: nullable(Time), finishedAt: nullable(Time) };

const Hunt = Type.Object(
  {
    ...summary,
    rules,
    since: nullable(Time),
    until: Time,
    total: Type.Integer({ description: "Submissions that it covers" }),
    examined: Type.Integer(),
    examinedBytes: Type.Integer(),
    progress: Type.Integer({ minimum: 0, maximum: 100 }),
  },
  { title: "Hunt" },
);

const LiveHunt = Type.Object({ ...ruleSet, rules, enabled: Type.Boolean(), updatedAt: Time }, { title: "LiveHunt" });

const HuntResult = Type.Object(
  {
    id: Type.String(),
    huntId: Type.Integer(),
    at: Time,
    file: FileRow,
    hits: Type.Array(Type.Object({ rule: Type.String(), path: Type.String(), sha256: Type.String() })),
    hitsLeftOut: Type.Integer(),
    unscanned: Type.Array(Type.Object({ path: Type.String(), cause: Type.String(), reason: Type.String() })),
  },
  { title: "HuntResult" },
);

const ofOne = { access: "member", params: IdParams } as const;
const results = {
  ...ofOne,
  summary: "The files that it matched or, with `show=incomplete`, could not examine in full",
  query: Type.Object({ ...paging, show: Type.Optional(Type.Enum(["matches", "incomplete"])) }),
  response: pageOf(HuntResult),
};

const epochOf = (time: string | undefined): number | undefined => (time === undefined ? undefined : Date.parse(time));

export const huntRoutes = {
  startHunt: route({
    method: "POST",
    path: "/hunts",
    access: "member",
    summary: "Run YARA rules over the stored files that you may see, or those first submitted in a span of time",
    body: Type.Object({ rules, name: optionalText, since: Type.Optional(Time), until: Type.Optional(Time) }),
    response: Hunt,
    handle: ({ context, caller, body }) =>
      startHunt(context, caller, { ...body, since: epochOf(body.since), until: epochOf(body.until) }),
  }),

  listHunts: route({
    method: "GET",
    path: "/hunts",
    access: "member",
    summary: "Your hunts, newest first",
    query: Type.Object({ ...paging, status: Type.Optional(Status) }),
    response: pageOf(Type.Object(summary, { title: "HuntSummary" })),
    handle: ({ context, caller, query }) => listHunts(context, caller, query),
  }),

  getHunt: route({
    method: "GET",
    path: "/hunts/:id",
    ...ofOne,
    summary: "A hunt and its progress",
    response: Hunt,
    handle: ({ context, caller, params }) => getHunt(context, caller, params.id),
  }),

  listHuntResults: route({
    method: "GET",
    path: "/hunts/:id/results",
    ...results,
    handle: ({ context, caller, params, query }) => listHuntResults(context, caller, params.id, query),
  }),

  cancelHunt: route({
    method: "POST",
    path: "/hunts/:id/cancel",
    ...ofOne,
    summary: "Stop a hunt, keeping what it has found",
    response: Hunt,
    handle: ({ context, caller, params }) => cancelHunt(context, caller, params.id),
  }),

  deleteHunt: route({
    method: "DELETE",
    path: "/hunts/:id",
    ...ofOne,
    summary: "Delete a hunt and its results",
    response: Message,
    async handle({ context, caller, params }) {
      await deleteHunt(context, caller, params.id);
      return done("The hunt was deleted.");
    },
  }),

  createLiveHunt: route({
    method: "POST",
    path: "/live-hunts",
    access: "member",
    summary: "Run YARA rules on each new submission that you may see",
    body: Type.Object({ rules, name: optionalText, enabled }),
    response: LiveHunt,
    handle: ({ context, caller, body }) => createLiveHunt(context, caller, body),
  }),

  listLiveHunts: route({
    method: "GET",
    path: "/live-hunts",
    access: "member",
    summary: "Your live hunts, newest first",
    query: PageQuery,
    response: pageOf(LiveHunt),
    handle: ({ context, caller, query }) => listLiveHunts(context, caller, query),
  }),

  getLiveHunt: route({
    method: "GET",
    path: "/live-hunts/:id",
    ...ofOne,
    summary: "A live hunt",
    response: LiveHunt,
    handle: ({ context, caller, params }) => getLiveHunt(context, caller, params.id),
  }),

  editLiveHunt: route({
    method: "PATCH",
    path: "/live-hunts/:id",
    ...ofOne,
    summary: "Change a live hunt's name or rules, or switch it on or off",
    body: Type.Object({ rules: Type.Optional(rules), name: optionalText, enabled }),
    response: LiveHunt,
    handle: ({ context, caller, params, body }) => editLiveHunt(context, caller, params.id, body),
  }),

  deleteLiveHunt: route({
    method: "DELETE",
    path: "/live-hunts/:id",
    ...ofOne,
    summary: "Delete a live hunt, its results and its notifications",
    response: Message,
    async handle({ context, caller, params }) {
      await deleteLiveHunt(context, caller, params.id);
      return done("The live hunt was deleted.");
    },
  }),

  listLiveHuntResults: route({
    method: "GET",
    path: "/live-hunts/:id/results",
    ...results,
    handle: ({ context, caller, params, query }) => listLiveResults(context, caller, params.id, query),
  }),

  clearLiveHuntResults: route({
    method: "DELETE",
    path: "/live-hunts/:id/results",
    ...ofOne,
    summary: "Delete a live hunt's results and notifications",
    response: Message,
    async handle({ context, caller, params }) {
      await clearLiveResults(context, caller, params.id);
      return done("The results were deleted.");
    },
  }),

  deleteLiveHuntResult: route({
    method: "DELETE",
    path: "/live-hunt-results/:id",
    ...ofOne,
    summary: "Dismiss one result of a live hunt",
    response: Message,
    async handle({ context, caller, params }) {
      await deleteLiveResult(context, caller, params.id);
      return done("The result was dismissed.");
    },
  }),
};
