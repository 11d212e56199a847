// A browser's login: the token in an HTTP-only cookie, and a second token that proves a form came from our page.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../services/context.ts";
import { sha256Of } from "../services/digest.ts";
import { forbidden } from "../services/refusal.ts";

const LOGIN_COOKIE = "lazaret_login";
/** Stands in for the login token on the forms of someone who is not signed in. */
const VISITOR_COOKIE = "lazaret_visitor";

export function readCookie(request: FastifyRequest, name: string): string | undefined {
  const { cookie } = request.headers;
  return (cookie && request.server.parseCookie(cookie)[name]) || undefined;
}

/** An empty value removes the cookie. */
export function writeCookie(context: Context, reply: FastifyReply, name: string, value: string, maxAge?: number): void {
  const secure = reply.request.protocol === "https" || /^https:/i.test(context.settings.publicUrl ?? "");
  const options = { path: "/", httpOnly: true, sameSite: "lax", secure, maxAge: value ? maxAge : 0 } as const;
  reply.header("set-cookie", reply.server.serializeCookie(name, value, options));
}

export const cookieToken = (request: FastifyRequest): string | undefined => readCookie(request, LOGIN_COOKIE);

export function setLoginCookie(context: Context, reply: FastifyReply, token: string): void {
  writeCookie(context, reply, LOGIN_COOKIE, token, context.settings.loginDays * 86_400);
}

const formTokenOf = (secret: string): string => sha256Of(`form:${secret}`);
export const formSecret = (request: FastifyRequest): string | undefined =>
  cookieToken(request) ?? readCookie(request, VISITOR_COOKIE);

export function issueFormToken(context: Context, reply: FastifyReply): string {
  const known = formSecret(reply.request);
  if (known) return formTokenOf(known);
  const secret = randomBytes(16).toString("hex");
  writeCookie(context, reply, VISITOR_COOKIE, secret);
  return formTokenOf(secret);
}

export function checkFormToken(request: FastifyRequest, given: unknown): void {
  const secret = formSecret(request);
  const isOurs =
    secret !== undefined &&
    typeof given === "string" &&
    /^[0-9a-f]{64}$/.test(given) &&
    timingSafeEqual(Buffer.from(given), Buffer.from(formTokenOf(secret))) &&
    request.headers["sec-fetch-site"] !== "cross-site";
  if (!isOurs) throw forbidden("This form has expired or came from another site. Reload the page and send it again.");
}

export const changesNothing = (request: FastifyRequest): boolean =>
  request.method === "GET" || request.method === "HEAD";
