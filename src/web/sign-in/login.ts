import type { FastifyReply } from "fastify";
import { allow } from "../../http/access.ts";
import { readCookie, setLoginCookie } from "../../http/session.ts";
import { admit, answerChallenge, checkLogin, logOut } from "../../services/accounts/login.ts";
import type { Context } from "../../services/context.ts";
import { canSendMail } from "../../services/mail/outbox.ts";
import { field, goTo, type Pages, submitForm } from "../pages.ts";
import { type PageState, render, type Show, template } from "../render.ts";
import { CHALLENGE_COOKIE, enter, nextOf } from "./entrance.ts";

interface LoginPage {
  next: string;
  /** What to call the provider; undefined without one. */
  provider: string | undefined;
  usesPasswords: boolean;
  sendsMail: boolean;
  /** The refusal belongs to the password form. */
  hasTriedPassword: boolean;
}

const LOG_IN = template<LoginPage>("account/login");
const CODE = template<{ next: string }>("account/code");

export function showLogin(context: Context, reply: FastifyReply, state?: PageState): Promise<FastifyReply> {
  const { oidcIssuer, oidcName, passwordLogin } = context.settings;
  return render(context, reply, LOG_IN, {
    next: nextOf(reply.request),
    provider: oidcIssuer && oidcName,
    usesPasswords: passwordLogin,
    sendsMail: canSendMail(context),
    hasTriedPassword: reply.request.method === "POST",
    ...state,
  });
}

export const loginPages: Pages = (app, context) => {
  app.get("/login", allow("anyone"), (_request, reply) => showLogin(context, reply));
  app.post("/login", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const user = await checkLogin(context, request.caller, field(request, "userEmail"), field(request, "password"));
        return enter(context, reply, await admit(context, request.caller, user));
      },
      (failed) => showLogin(context, reply, failed),
    ),
  );

  const showCode: Show = async (reply, state) => {
    const next = nextOf(reply.request);
    if (readCookie(reply.request, CHALLENGE_COOKIE))
      return render(context, reply, CODE, { next, ...state, values: {} });
    return showLogin(context, reply, { error: "That took too long. Log in again." });
  };

  app.get("/login/code", allow("anyone"), (_request, reply) => showCode(reply));
  app.post("/login/code", allow("anyone"), (request, reply) =>
    submitForm(
      reply,
      async () => {
        const challenge = readCookie(request, CHALLENGE_COOKIE) ?? "";
        const token = await answerChallenge(context, request.caller, challenge, field(request, "code"));
        return enter(context, reply, { token });
      },
      (failed) => (reply.statusCode === 410 ? showLogin(context, reply, failed) : showCode(reply, failed)),
    ),
  );

  app.post("/logout", allow("anyone"), async (request, reply) => {
    await logOut(context, request.token ?? "");
    setLoginCookie(context, reply, "");
    return goTo(context, reply, "/", "You are logged out.");
  });
};
