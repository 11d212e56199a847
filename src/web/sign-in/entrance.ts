// What all the ways in share.
import type { FastifyReply, FastifyRequest } from "fastify";
import { setLoginCookie, writeCookie } from "../../http/session.ts";
import { type Admission, CHALLENGE_LIFETIME } from "../../services/accounts/login.ts";
import type { Context } from "../../services/context.ts";
import { SECOND } from "../../services/time.ts";
import { helpers } from "../helpers.ts";
import { field, goTo, localPath, queryText } from "../pages.ts";

export const CHALLENGE_COOKIE = "lazaret_challenge";

export const nextOf = (request: FastifyRequest): string =>
  localPath(field(request, "next") || queryText(request, "next"));

/** Logs the browser in, or leads it on to the second factor. */
export function enter(
  context: Context,
  reply: FastifyReply,
  admission: Admission,
  notice?: string,
  next = nextOf(reply.request),
): FastifyReply {
  if ("challenge" in admission) {
    writeCookie(context, reply, CHALLENGE_COOKIE, admission.challenge, CHALLENGE_LIFETIME / SECOND);
    return goTo(context, reply, helpers.link("/login/code", { next }), notice);
  }
  setLoginCookie(context, reply, admission.token);
  return goTo(context, reply, next, notice);
}
