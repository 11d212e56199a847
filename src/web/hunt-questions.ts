// What a hunt's buttons ask before they delete.
import type { FastifyRequest } from "fastify";
import { plural } from "../format.ts";
import { allow } from "../http/access.ts";
import { getHunt } from "../services/hunts/hunts.ts";
import { getLiveHunt, type LiveHuntView } from "../services/hunts/live.ts";
import { asking, type Question } from "./confirm.ts";
import { memberOf, type Pages, param } from "./pages.ts";

type Hunt = Pick<LiveHuntView, "name" | "ruleNames" | "matches" | "incomplete">;

const FILES_STAY = "The files that it found stay.";

const resultsOf = (hunt: Hunt): string => plural(hunt.matches + hunt.incomplete, "result");

function aboutDeleting(noun: string, hunt: Hunt, back: string): Question {
  return {
    title: `Delete this ${noun}?`,
    about: hunt.name,
    consequences: [`Its ${plural(hunt.ruleNames.length, "rule")} and ${resultsOf(hunt)} go for good.`, FILES_STAY],
    button: `Delete the ${noun}`,
    back,
  };
}

export const huntQuestions: Pages = (app, context) => {
  const liveHunt = (request: FastifyRequest) => getLiveHunt(context, memberOf(request), param(request, "id"));
  const question = (path: string, of: (request: FastifyRequest) => Promise<Question>) =>
    app.get(path, allow("member"), asking(context, of));

  question("/hunts/:id/delete", async (request) => {
    const hunt = await getHunt(context, memberOf(request), param(request, "id"));
    return aboutDeleting("hunt", hunt, `/hunts/${hunt.id}`);
  });

  question("/hunts/live/:id/delete", async (request) => {
    const hunt = await liveHunt(request);
    return aboutDeleting("live hunt", hunt, `/hunts/live/${hunt.id}`);
  });

  question("/hunts/live/:id/clear", async (request) => {
    const hunt = await liveHunt(request);
    return {
      title: "Clear this live hunt's results?",
      about: hunt.name,
      consequences: [`Its ${resultsOf(hunt)} will be gone for good. Its rules stay.`, FILES_STAY],
      button: "Clear the results",
      back: `/hunts/live/${hunt.id}`,
    };
  });
};
