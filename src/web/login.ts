import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { setLoginCookie } from "../http/session.ts";
import { type SignUpInput, signUp } from "../services/accounts/accounts.ts";
import { checkSetupLink, completeSetup } from "../services/accounts/first-admin.ts";
import { logIn, logOut, startSession } from "../services/accounts/login.ts";
import { readPolicy } from "../services/policy.ts";
import { field, fields, goTo, localPath, type Pages, param, queryText, submitForm } from "./pages.ts";
import { type PageState, render, type Template, template } from "./render.ts";

interface EntrancePage {
  next: string;
  maySignUp: boolean;
  addressHint: string;
  passwordMinLength: number;
  /** The form makes the first administrator. */
  isSetup?: boolean;
}

const LOG_IN = template<EntrancePage>("account/login");
const SIGN_UP = template<EntrancePage>("account/signup");

const signUpInput = (request: FastifyRequest): SignUpInput =>
  fields(request, "userEmail", "username", "password", "name", "desc");
const nextOf = (request: FastifyRequest): string => localPath(field(request, "next") || queryText(request, "next"));

export const loginPages: Pages = (app, context) => {
  async function show(
    reply: FastifyReply,
    view: Template<EntrancePage>,
    state?: PageState & Pick<EntrancePage, "isSetup">,
  ): Promise<FastifyReply> {
    const policy = await readPolicy(context);
    return render(context, reply, view, {
      next: nextOf(reply.request),
      maySignUp: policy.signUp !== "closed",
      addressHint:
        policy.signUp === "domains" ? `At ${policy.signUpDomains.join(" or ")}.` : "Other members never see it.",
      passwordMinLength: context.settings.passwordMinLength,
      ...state,
    });
  }

  function enter(reply: FastifyReply, token: string, notice?: string): FastifyReply {
    setLoginCookie(context, reply, token);
    return goTo(context, reply, nextOf(reply.request), notice);
  }

  app.get("/login", allow("anyone"), (_request, reply) => show(reply, LOG_IN));
  app.post("/login", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () =>
        enter(reply, await logIn(context, request.caller, field(request, "userEmail"), field(request, "password"))),
      (failed) => show(reply, LOG_IN, failed),
    ),
  );

  app.post("/logout", allow("anyone"), async (request, reply) => {
    await logOut(context, request.token ?? "");
    setLoginCookie(context, reply, "");
    return goTo(context, reply, "/", "You are logged out.");
  });

  app.get("/signup", allow("anyone"), (_request, reply) => show(reply, SIGN_UP));
  app.post("/signup", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await signUp(context, request.caller, signUpInput(request));
        return enter(reply, await startSession(context, request.caller, user), "Your account is ready.");
      },
      (failed) => show(reply, SIGN_UP, failed),
    ),
  );

  app.get("/setup/:secret", allow("anyone"), async (request, reply) => {
    await checkSetupLink(context, param(request, "secret"));
    return show(reply, SIGN_UP, { isSetup: true });
  });
  app.post("/setup/:secret", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await completeSetup(context, request.caller, param(request, "secret"), signUpInput(request));
        return enter(reply, await startSession(context, request.caller, user), "You are this site's administrator.");
      },
      (failed) => show(reply, SIGN_UP, { ...failed, isSetup: true }),
    ),
  );
};
