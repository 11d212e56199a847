import type { FastifyRequest } from "fastify";
import { VERDICTS } from "../../analysis/report.ts";
import { plural, revealHidden, shorten } from "../../format.ts";
import { allow } from "../../http/access.ts";
import { decide } from "../../services/desk/decide.ts";
import {
  type CaseView,
  listCases,
  moveCases,
  type QueueFilter,
  requireCases,
  viewCases,
} from "../../services/desk/queue.ts";
import { offersFor } from "../../services/desk/review.ts";
import { badInput } from "../../services/refusal.ts";
import { DAY, HOUR, MINUTE } from "../../services/time.ts";
import { CASE_CAUSES, CASE_STATES, type CaseCause } from "../../store/records/desk.ts";
import { helpers } from "../helpers.ts";
import type { IconName } from "../icons.ts";
import { type Look, lookOf } from "../look.ts";
import type { Paged } from "../navigation.ts";
import { field, goTo, localPath, memberOf, type Pages, queryText, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { decidingIn, type OfferRow, offerRows, tickedCases } from "./forms.ts";
import { type DeskFrame, deskFrame } from "./section.ts";

const CAUSE_WORDS: Record<CaseCause, string> = {
  asked: "Asked",
  reported: "Reported by mail",
  flagged: "Flagged",
  reopened: "New evidence",
};

/** For views/desk/cases.eta. */
interface CaseRow extends CaseView {
  icon: IconName;
  title: string;
  href: string;
  sender?: string;
  age: string;
  causeWords: string[];
  look: Look;
}

interface QueuePage extends DeskFrame, Paged<CaseRow> {
  filter: QueueFilter;
  causeOptions: [value: string, words: string][];
  verdictOptions: [value: string, words: string][];
}

const QUEUE = template<QueuePage>("desk/queue");
const DECIDE = template<DeskFrame & { rows: CaseRow[]; offers: OfferRow[]; back: string }>("desk/decide");

function ageOf(openedAt: string): string {
  const age = Date.now() - Date.parse(openedAt);
  if (age >= 2 * DAY) return plural(Math.floor(age / DAY), "day");
  return age >= HOUR ? plural(Math.floor(age / HOUR), "hour") : plural(Math.max(1, Math.floor(age / MINUTE)), "minute");
}

function lookOfCase({ decision, subject: { verdict, securityLevel } }: CaseView): Look {
  if (decision && verdict) return lookOf(verdict, `Decided ${decision}`);
  if (verdict === "undetected" && securityLevel > 0) return lookOf("note", "Warning signs");
  return lookOf(verdict ?? "pending", helpers.verdictWord(verdict));
}

function rowOf(view: CaseView): CaseRow {
  const { subject } = view;
  const mail = subject.kind === "file" ? subject.mail : undefined;
  return {
    ...view,
    icon: mail ? "mail" : subject.kind,
    title: shorten(revealHidden(mail?.subject ?? "") || helpers.rowName(subject), 200),
    href: helpers.reportPath(subject),
    sender: mail?.from && revealHidden(mail.from),
    age: ageOf(view.openedAt),
    causeWords: view.causes.map((cause) => CAUSE_WORDS[cause]),
    look: lookOfCase(view),
  };
}

function choiceOf<Choice extends string>(name: string, typed: string, choices: readonly Choice[]): Choice | undefined {
  const choice = choices.find((each) => each === typed);
  if (typed && !choice) throw badInput(`The ${name} must be one of ${choices.join(", ")}.`);
  return choice;
}

const filterIn = (request: FastifyRequest): QueueFilter => ({
  state: choiceOf("state", queryText(request, "state"), CASE_STATES),
  cause: choiceOf("cause", queryText(request, "cause"), CASE_CAUSES),
  verdict: choiceOf("verdict", queryText(request, "verdict"), VERDICTS),
  mine: queryText(request, "mine") !== "",
  campaign: queryText(request, "campaign"),
});

export const queuePages: Pages = (app, context) => {
  app.get("/desk", allow("analyst"), async (request, reply) => {
    const filter = filterIn(request);
    const cursor = queryText(request, "cursor");
    const found = await listCases(context, request.caller, { ...filter, cursor });
    return render(context, reply, QUEUE, {
      ...(await deskFrame(context, request.caller, filter.campaign ? "" : (filter.state ?? "open"))),
      page: { ...found, items: found.items.map(rowOf) },
      isFirstPage: cursor === "",
      filter,
      causeOptions: [["", "Any"], ...Object.entries(CAUSE_WORDS)],
      verdictOptions: [["", "Any"], ...VERDICTS.map((each): [string, string] => [each, helpers.verdictWord(each)])],
    });
  });

  const backOf = (request: FastifyRequest) => localPath(field(request, "next"), "/desk");

  const showDecide: Show = async (reply, state) => {
    const { request } = reply;
    const analyst = memberOf(request);
    const chosen = tickedCases(request);
    if (chosen.length === 0) return goTo(context, reply, backOf(request), "Tick at least one case first.");
    const targets = await requireCases(context, analyst, chosen);
    return render(context, reply, DECIDE, {
      ...(await deskFrame(context, analyst, "")),
      ...state,
      rows: (await viewCases(context, analyst, chosen)).map(rowOf),
      offers: offerRows(request, await offersFor(context, analyst, targets)),
      back: backOf(request),
    });
  };

  app.post("/desk/cases", allow("analyst"), async (request, reply) => {
    const state = choiceOf("state", field(request, "state"), CASE_STATES);
    if (!state || tickedCases(request).length === 0) return showDecide(reply);
    const count = await moveCases(context, request.caller, tickedCases(request), state);
    return goTo(context, reply, backOf(request), `Now ${state}: ${plural(count, "case")}.`);
  });

  app.post("/desk/decisions", allow("analyst"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const targets = await requireCases(context, request.caller, tickedCases(request));
        await decide(context, request.caller, targets, decidingIn(request));
        return goTo(context, reply, backOf(request), `Decided: ${plural(targets.length, "case")}.`);
      },
      (failed) => showDecide(reply, failed),
    ),
  );
};
