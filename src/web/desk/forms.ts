// What the desk's forms share.
import type { FastifyRequest } from "fastify";
import type { Deciding } from "../../services/desk/decide.ts";
import type { Offer } from "../../services/desk/review.ts";
import { field } from "../pages.ts";

const KIND_WORDS: Record<Offer["kind"], string> = {
  link: "Link",
  domain: "Whole site",
  sender: "Sender",
  hash: "File",
};

/** For views/desk/decision-form.eta. */
export interface OfferRow extends Offer {
  words: string;
  isTicked: boolean;
}

export const kindWords = (kind: Offer["kind"]): string => KIND_WORDS[kind];

/** The values of the ticked boxes of one name. */
function ticked({ body }: FastifyRequest, name: string): string[] {
  return [(body as Record<string, unknown> | undefined)?.[name]].flat().filter((value) => typeof value === "string");
}

/** One box can stand for all the cases of a campaign. */
export const tickedCases = (request: FastifyRequest): string[] =>
  ticked(request, "cases").flatMap((value) => value.split(" "));

export const decidingIn = (request: FastifyRequest): Deciding => ({
  verdict: field(request, "verdict"),
  reason: field(request, "reason"),
  list: ticked(request, "list"),
});

export const offerRows = (request: FastifyRequest, offers: readonly Offer[]): OfferRow[] =>
  offers.map((offer) => ({
    ...offer,
    words: kindWords(offer.kind),
    isTicked: ticked(request, "list").includes(offer.value),
  }));
