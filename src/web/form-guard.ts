// What every request to a page passes through before its handler.
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Gate } from "../http/access.ts";
import { changesNothing, checkFormToken, cookieToken } from "../http/session.ts";
import type { Context } from "../services/context.ts";
import { Refusal } from "../services/refusal.ts";
import { field } from "./pages.ts";
import { answerRepeat, noteAnswer } from "./repeats.ts";
import { goBackToForm } from "./unsent.ts";

const isPlainForm = (request: FastifyRequest): boolean =>
  !changesNothing(request) && !request.is404 && !request.routeOptions.config.upload;

export function guardForms(app: FastifyInstance, context: Context, gate: Gate): void {
  /** A form without a login is refused only once it has been read, so that its text can be kept. */
  const postponed = new WeakMap<FastifyRequest, Refusal>();

  app.addHook("onRequest", (request) =>
    gate(request, cookieToken(request)).catch((error: unknown) => {
      if (!(error instanceof Refusal && error.status === 401 && isPlainForm(request))) throw error;
      postponed.set(request, error);
    }),
  );

  app.addHook("preHandler", async (request, reply) => {
    if (postponed.has(request)) throw postponed.get(request);
    if (!isPlainForm(request)) return;
    try {
      checkFormToken(request, field(request, "_csrf"));
    } catch (error) {
      if (await goBackToForm(context, reply)) return reply;
      throw error;
    }
    if (await answerRepeat(context, reply, request.body)) return reply;
  });

  app.addHook("onSend", noteAnswer);
}
