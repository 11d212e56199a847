import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../../http/access.ts";
import { baseUrl } from "../../http/links.ts";
import { readCookie, writeCookie } from "../../http/session.ts";
import { auditCheapRefusal } from "../../services/accounts/passwords.ts";
import { arrive, linkAccount, openLinking } from "../../services/accounts/single-sign-on/accounts.ts";
import {
  beginVisit,
  checkProviderIsSet,
  finishVisit,
  VISIT_LIFETIME,
} from "../../services/accounts/single-sign-on/provider.ts";
import { Refusal } from "../../services/refusal.ts";
import { SECOND } from "../../services/time.ts";
import { helpers } from "../helpers.ts";
import { field, type Pages, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { enter, nextOf } from "./entrance.ts";
import { showLogin } from "./login.ts";

const CALLBACK = "/login/sso/callback";
const COOKIE = "lazaret_sso";

const LINKING = template<{ next: string; userEmail: string }>("account/linking");

export const singleSignOnPages: Pages = (app, context) => {
  const secretOf = (request: FastifyRequest): string => readCookie(request, COOKIE) ?? "";
  const remember = (reply: FastifyReply, secret: string) =>
    writeCookie(context, reply, COOKIE, secret, VISIT_LIFETIME / SECOND);

  /** A step that fails ends on the login page, with its reason. */
  function step(path: string, take: (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>): void {
    app.get(path, allow("anyone"), (request, reply) => {
      checkProviderIsSet(context);
      return submitForm(
        reply,
        () => take(request, reply),
        ({ error }) => showLogin(context, reply, { error }),
      );
    });
  }

  // A link and not a form, since the pages' policy lets no form lead to another site.
  step("/login/sso", async (request, reply) => {
    const { url, secret } = await beginVisit(context, baseUrl(context, request) + CALLBACK, nextOf(request));
    remember(reply, secret);
    return reply.header("cache-control", "no-store").redirect(url, 303);
  });

  step(CALLBACK, async (request, reply) => {
    const returnedTo = new URL(baseUrl(context, request) + CALLBACK);
    returnedTo.search = new URL(request.url, returnedTo).search;
    const { identity, next } = await finishVisit(context, secretOf(request), returnedTo).catch(
      async (error: unknown) => {
        if (error instanceof Refusal) await auditCheapRefusal(context, request.caller, "", error.message);
        throw error;
      },
    );
    const arrival = await arrive(context, request.caller, identity);
    remember(reply, "linking" in arrival ? arrival.linking : "");
    if ("linking" in arrival) return reply.redirect(helpers.link("/login/sso/link", { next }), 303);
    return enter(context, reply, arrival, undefined, next);
  });

  const showLinking: Show = async (reply, state) => {
    const { user } = await openLinking(context, secretOf(reply.request));
    return render(context, reply, LINKING, { next: nextOf(reply.request), userEmail: user._id, ...state });
  };

  app.get("/login/sso/link", allow("anyone"), (_request, reply) => showLinking(reply));
  app.post("/login/sso/link", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const password = field(request, "afresh") ? undefined : field(request, "password");
        const token = await linkAccount(context, request.caller, secretOf(request), password);
        return enter(context, reply, { token }, "Your accounts are linked.");
      },
      (failed) => showLinking(reply, failed),
    ),
  );
};
