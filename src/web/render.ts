import type { FastifyReply } from "fastify";
import { issueFormToken } from "../http/session.ts";
import { VERSION } from "../package.ts";
import type { Context } from "../services/context.ts";
import { unreadCount } from "../services/notifications/notifications.ts";
import { helpers } from "./helpers.ts";
import { takeNotice } from "./pages.ts";

/** Renders views/`template`.eta, which also gets `user`, `formToken`, `path` and the helpers. */
export async function render(
  context: Context,
  reply: FastifyReply,
  template: string,
  data: object = {},
): Promise<FastifyReply> {
  const { caller, url } = reply.request;
  const page = {
    helpers,
    user: caller?.user,
    // An error page has to render while the store is away.
    unread: caller?.user ? await unreadCount(context, caller.user._id).catch(() => 0) : 0,
    path: url,
    version: VERSION,
    formToken: issueFormToken(context, reply),
    notice: takeNotice(context, reply),
    values: {},
    ...data,
  };
  const html = await reply.viewAsync(template, page);
  return reply.type("text/html; charset=utf-8").header("cache-control", "no-store").send(html);
}
