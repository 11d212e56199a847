import Type from "typebox";
import { DECIDED_VERDICTS } from "../../analysis/verdict/decision.ts";
import { plural } from "../../format.ts";
import { askAnalyst } from "../../services/desk/ask.ts";
import { decide, withdrawDecision } from "../../services/desk/decide.ts";
import { listCases, MAX_CASES_AT_ONCE, moveCases, requireCases } from "../../services/desk/queue.ts";
import { reviewOf } from "../../services/desk/review.ts";
import { listValue, readTeamList, unlistValue } from "../../services/desk/team-list.ts";
import { lookUpFile } from "../../services/files/view.ts";
import { listSetAside } from "../../services/mailbox/status.ts";
import { lookUpUrl } from "../../services/urls/view.ts";
import { CASE_CAUSES, CASE_STATES, LISTED_KINDS } from "../../store/records/desk.ts";
import { route } from "./route.ts";
import {
  done,
  FileReport,
  FileRow,
  HashParams,
  IdParams,
  Message,
  optionalText,
  PageQuery,
  pageOf,
  paging,
  person,
  Time,
  UrlReport,
  UrlRow,
  Verdict,
} from "./schemas.ts";

const State = Type.Enum(CASE_STATES);
const takenBy = Type.Optional(Type.Object(person));
const listed = { kind: Type.Enum(LISTED_KINDS), value: Type.String() };
const caseIds = Type.Array(Type.String(), { maxItems: MAX_CASES_AT_ONCE });

const deciding = {
  verdict: Type.Enum(DECIDED_VERDICTS),
  reason: Type.String({ description: "Members who can see the report read it, and so do its reporters" }),
  list: Type.Optional(
    Type.Array(Type.String(), { maxItems: 100, description: "Links, domains, senders and hashes for the team's list" }),
  ),
};
const Deciding = Type.Object(deciding);
const Question = Type.Object({ note: optionalText });
const Value = Type.Object({ value: Type.String() });

const Review = Type.Object(
  {
    requests: Type.Array(
      Type.Object({
        by: Type.String(),
        profileId: optionalText,
        at: Time,
        note: Type.String(),
        via: Type.Enum(["site", "mail"]),
        unanswered: optionalText,
      }),
      { description: "Your own, or for an analyst everyone's" },
    ),
    case: Type.Optional(
      Type.Object({
        id: Type.String(),
        state: State,
        takenBy,
        campaign: optionalText,
        campaignSize: Type.Optional(Type.Integer()),
      }),
    ),
    listable: Type.Optional(Type.Array(Type.Object(listed))),
  },
  { title: "Review" },
);

const Case = Type.Object(
  {
    id: Type.String(),
    subject: Type.Union([FileRow, UrlRow]),
    state: State,
    takenBy,
    openedAt: Time,
    causes: Type.Array(Type.Enum(CASE_CAUSES)),
    decision: Type.Optional(Type.Enum(DECIDED_VERDICTS)),
    note: optionalText,
    campaign: Type.String(),
    cases: Type.Array(Type.String(), { description: "Its id, and those of the matching mails of its campaign" }),
  },
  { title: "Case" },
);

export const deskRoutes = {
  decideFile: route({
    method: "PUT",
    path: "/files/:hash/decision",
    access: "analyst",
    summary: "Decide that a file is malicious or harmless",
    params: HashParams,
    body: Deciding,
    response: FileReport,
    async handle({ context, caller, params, body }) {
      await decide(context, caller, [{ kind: "file", id: params.hash }], body);
      return lookUpFile(context, caller, params.hash);
    },
  }),

  withdrawFileDecision: route({
    method: "DELETE",
    path: "/files/:hash/decision",
    access: "analyst",
    summary: "Withdraw the decision on a file",
    params: HashParams,
    response: FileReport,
    async handle({ context, caller, params }) {
      await withdrawDecision(context, caller, { kind: "file", id: params.hash });
      return lookUpFile(context, caller, params.hash);
    },
  }),

  decideUrl: route({
    method: "PUT",
    path: "/urls/:id/decision",
    access: "analyst",
    summary: "Decide that a URL is malicious or harmless",
    params: IdParams,
    body: Deciding,
    response: UrlReport,
    async handle({ context, caller, params, body }) {
      await decide(context, caller, [{ kind: "url", id: params.id }], body);
      return lookUpUrl(context, caller, params.id);
    },
  }),

  withdrawUrlDecision: route({
    method: "DELETE",
    path: "/urls/:id/decision",
    access: "analyst",
    summary: "Withdraw the decision on a URL",
    params: IdParams,
    response: UrlReport,
    async handle({ context, caller, params }) {
      await withdrawDecision(context, caller, { kind: "url", id: params.id });
      return lookUpUrl(context, caller, params.id);
    },
  }),

  askAboutFile: route({
    method: "POST",
    path: "/files/:hash/review",
    access: "member",
    summary: "Ask an analyst about a file, which lets analysts see it even if it is private",
    params: HashParams,
    body: Question,
    response: Message,
    async handle({ context, caller, params, body }) {
      await askAnalyst(context, caller, { kind: "file", id: params.hash }, body.note);
      return done("It is in the analysts' queue.");
    },
  }),

  askAboutUrl: route({
    method: "POST",
    path: "/urls/:id/review",
    access: "member",
    summary: "Ask an analyst about a URL, which lets analysts see it even if it is private",
    params: IdParams,
    body: Question,
    response: Message,
    async handle({ context, caller, params, body }) {
      await askAnalyst(context, caller, { kind: "url", id: params.id }, body.note);
      return done("It is in the analysts' queue.");
    },
  }),

  getFileReview: route({
    method: "GET",
    path: "/files/:hash/review",
    access: "member",
    summary: "Who asked about a file, and for analysts its case",
    params: HashParams,
    response: Review,
    handle: ({ context, caller, params }) => reviewOf(context, caller, { kind: "file", id: params.hash }),
  }),

  getUrlReview: route({
    method: "GET",
    path: "/urls/:id/review",
    access: "member",
    summary: "Who asked about a URL, and for analysts its case",
    params: IdParams,
    response: Review,
    handle: ({ context, caller, params }) => reviewOf(context, caller, { kind: "url", id: params.id }),
  }),

  listCases: route({
    method: "GET",
    path: "/desk/cases",
    access: "analyst",
    summary: "The queue: open cases unless you name a state, oldest first, with one item for a campaign",
    query: Type.Object({
      ...paging,
      state: Type.Optional(State),
      cause: Type.Optional(Type.Enum(CASE_CAUSES)),
      verdict: Type.Optional(Verdict),
      mine: Type.Optional(Type.Boolean({ description: "Only what you have taken" })),
      campaign: Type.Optional(Type.String({ description: "Its mails one by one, in any state" })),
    }),
    response: pageOf(Case),
    handle: ({ context, caller, query }) => listCases(context, caller, query),
  }),

  moveCases: route({
    method: "PATCH",
    path: "/desk/cases",
    access: "analyst",
    summary: "Take cases, hand them back, or close them with no decision",
    body: Type.Object({ cases: caseIds, state: State }),
    response: Message,
    async handle({ context, caller, body }) {
      return done(`Now ${body.state}: ${plural(await moveCases(context, caller, body.cases, body.state), "case")}.`);
    },
  }),

  decideCases: route({
    method: "POST",
    path: "/desk/decisions",
    access: "analyst",
    summary: "Make one decision for several cases, such as a campaign's",
    body: Type.Object({ cases: caseIds, ...deciding }),
    response: Message,
    async handle({ context, caller, body }) {
      const targets = await requireCases(context, caller, body.cases);
      await decide(context, caller, targets, body);
      return done(`Decided: ${plural(targets.length, "case")}.`);
    },
  }),

  listSetAside: route({
    method: "GET",
    path: "/desk/set-aside",
    access: "analyst",
    summary: "The newest reported mails that could not be taken, with the reasons",
    response: Type.Object({
      items: Type.Array(Type.Object({ at: Time, from: Type.String(), subject: Type.String(), reason: Type.String() })),
    }),
    handle: async ({ context, caller }) => ({ items: await listSetAside(context, caller) }),
  }),

  getTeamList: route({
    method: "GET",
    path: "/desk/list",
    access: "analyst",
    summary: "The team's own list, newest first",
    query: PageQuery,
    response: pageOf(Type.Object({ ...listed, by: Type.String(), at: Time })),
    handle: ({ context, caller, query }) => readTeamList(context, caller, query),
  }),

  addToTeamList: route({
    method: "POST",
    path: "/desk/list",
    access: "analyst",
    summary: "Put a link, domain, sender or hash on the team's list",
    body: Value,
    response: Message,
    async handle({ context, caller, body }) {
      await listValue(context, caller, body.value);
      return done("It is on the team's list.");
    },
  }),

  removeFromTeamList: route({
    method: "DELETE",
    path: "/desk/list",
    access: "analyst",
    summary: "Take something off the team's list",
    query: Value,
    response: Message,
    async handle({ context, caller, query }) {
      await unlistValue(context, caller, query.value);
      return done("It was taken off the team's list.");
    },
  }),
};
