// What page handlers share: reading a form, rendering a template, and going on to the next page.
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { refuse } from "../http/errors.ts";
import { readCookie, writeCookie } from "../http/session.ts";
import type { Context } from "../services/context.ts";
import { badInput, Refusal } from "../services/refusal.ts";
import { asMember, type Member } from "../services/visibility.ts";

export type Pages = (app: FastifyInstance, context: Context) => void;

const NOTICE_COOKIE = "lazaret_notice";

function textOf(values: unknown, name: string): string {
  const value = (values as Record<string, unknown> | undefined)?.[name] ?? "";
  if (typeof value !== "string") throw badInput(`The field "${name}" was sent more than once.`);
  return value;
}

export const field = (request: FastifyRequest, name: string): string => textOf(request.body, name);
export const queryText = (request: FastifyRequest, name: string): string => textOf(request.query, name);
export const param = (request: FastifyRequest, name: string): string => textOf(request.params, name);
export const memberOf = (request: FastifyRequest): Member => asMember(request.caller);

export function fields<Name extends string>(request: FastifyRequest, ...names: Name[]): Record<Name, string> {
  return Object.fromEntries(names.map((name) => [name, field(request, name)])) as Record<Name, string>;
}

/** Redirects after a form, with a line for the next page to show once. */
export function goTo(context: Context, reply: FastifyReply, path: string, notice?: string): FastifyReply {
  if (notice) writeCookie(context, reply, NOTICE_COOKIE, notice.slice(0, 400), 60);
  return reply.redirect(path, 303);
}

export function takeNotice(context: Context, reply: FastifyReply): string | undefined {
  const notice = readCookie(reply.request, NOTICE_COOKIE);
  if (notice) writeCookie(context, reply, NOTICE_COOKIE, "");
  return notice;
}

/** Only a path on this site, so that a link cannot send someone elsewhere after they log in. */
export function localPath(typed: string, fallback = "/"): string {
  return /^\/(?![/\\])[!-~]*$/.test(typed) ? typed : fallback;
}

export interface FailedForm {
  error: string;
  /** What was typed. */
  values: unknown;
}

/** Runs a form's action. If it is refused, `again` shows the form with the reason and what was typed. */
export async function submitForm(
  reply: FastifyReply,
  action: () => Promise<FastifyReply>,
  again: (failed: FailedForm) => Promise<FastifyReply>,
): Promise<FastifyReply> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof Refusal) || error.status === 404) throw error;
    return again({ error: refuse(reply, error).message, values: reply.request.body });
  }
}
