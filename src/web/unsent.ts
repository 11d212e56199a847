// A form that outlives its login. What was typed is kept, and is back in the form after logging in.
import { randomUUID } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { changesNothing } from "../http/session.ts";
import type { Context } from "../services/context.ts";
import { keepUnsent, readUnsent } from "../services/forms/unsent.ts";
import { seal, unseal } from "../services/sealing.ts";
import { isMember } from "../services/visibility.ts";
import { helpers } from "./helpers.ts";
import { goTo, localPath } from "./pages.ts";

/** Passwords, keys and codes are never stored. */
const NOT_KEPT = /^_|password|secret|token|^key$|^code$/i;

/** Whom a form was shown to, and where. Only this server can seal it, so no other site can fill in someone's form. */
interface Origin {
  userId: string;
  page: string;
}

const textsIn = (values: unknown): [string, string][] =>
  Object.entries(values ?? {}).filter(([, value]) => typeof value === "string");
const stampOf = (request: FastifyRequest): string => new Map(textsIn(request.body)).get("_once") ?? "";

async function originOf(context: Context, request: FastifyRequest): Promise<Origin | undefined> {
  try {
    const { userId, page } = JSON.parse(await unseal(context, stampOf(request)));
    return { userId, page: localPath(page) };
  } catch {
    return undefined;
  }
}

function withUnsent(page: string, id: string | undefined): string {
  const [path = "", query] = page.split(/\?(.*)/s);
  return helpers.link(path, { ...Object.fromEntries(new URLSearchParams(query)), unsent: id });
}

/** The `_once` of a page's forms. It differs at every showing. */
export async function newFormId(context: Context, { request, statusCode }: FastifyReply): Promise<string> {
  const userId = request.caller?.user?._id;
  if (!userId || statusCode >= 500) return randomUUID();
  const page = changesNothing(request) ? request.url : ((await originOf(context, request))?.page ?? "/");
  return seal(context, JSON.stringify({ userId, page } satisfies Origin)).catch(() => randomUUID());
}

/** What the page's address names, for `render` to put back. */
export async function unsentState(
  context: Context,
  { caller, query }: FastifyRequest,
): Promise<{ values: unknown; notice: string } | undefined> {
  const id = new Map(textsIn(query)).get("unsent");
  const values = id && caller && isMember(caller) ? await readUnsent(context, caller, id) : undefined;
  return values ? { values, notice: "What you typed is back in the form. It has not been sent yet." } : undefined;
}

/** Where a form is taken up again, or nothing if it is not from one of this site's pages for `userId`. */
async function pageToResume(context: Context, request: FastifyRequest, userId?: string) {
  const origin = await originOf(context, request);
  if (!origin || (userId && userId !== origin.userId)) return undefined;
  const typed = textsIn(request.body).filter(([name, value]) => !NOT_KEPT.test(name) && value !== "");
  const isTyped = typed.some(([name]) => name !== "next");
  const id = isTyped
    ? await keepUnsent(context, origin.userId, stampOf(request), Object.fromEntries(typed))
    : undefined;
  return { page: withUnsent(origin.page, id), isKept: id !== undefined };
}

/** For a form from someone who is no longer signed in. */
export async function goToLogin(context: Context, reply: FastifyReply): Promise<FastifyReply> {
  const { request } = reply;
  if (request.routeOptions.config.upload) {
    const notice = "Your login had ended, so nothing was uploaded. Log in, then choose the files and the boxes again.";
    return goTo(context, reply, helpers.link("/login", { next: request.url === "/upload" ? "/upload" : "" }), notice);
  }
  const resumed = await pageToResume(context, request);
  const notice = `Your login had ended, so nothing was sent. Log in ${resumed?.isKept ? "to get back what you typed" : "and try again"}.`;
  return goTo(context, reply, helpers.link("/login", { next: resumed?.page }), notice);
}

/** For a form that was opened under the member's earlier login. Any other gets no answer from here. */
export async function goBackToForm(context: Context, reply: FastifyReply): Promise<boolean> {
  const userId = reply.request.caller.user?._id;
  const resumed = userId && (await pageToResume(context, reply.request, userId));
  if (resumed)
    goTo(context, reply, resumed.page, "That page was from an earlier login, so nothing was sent. Try again.");
  return Boolean(resumed);
}
