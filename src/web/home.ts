import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import type { Context } from "../services/context.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import { isMember } from "../services/visibility.ts";
import type { Pages } from "./pages.ts";
import { render } from "./render.ts";

const RECENT = 5;

export function scanLimits(context: Context): object {
  const { maxFileSize, urlFetch } = context.settings;
  return { maxFileSize, urlFetch, protection: context.intel.status().protection };
}

export async function showHome(context: Context, reply: FastifyReply, data: object = {}): Promise<FastifyReply> {
  const { caller } = reply.request;
  const lists = isMember(caller)
    ? await Promise.all([myFiles, myUrls].map((list) => list(context, caller, { limit: RECENT })))
    : [];
  const recent = lists
    .flatMap((list): { submittedAt: string }[] => list.items)
    .sort((a, b) => b.submittedAt.localeCompare(a.submittedAt))
    .slice(0, RECENT);
  return render(context, reply, "home", { ...scanLimits(context), recent, ...data });
}

export const homePages: Pages = (app, context) => {
  app.get("/", allow("anyone"), (_request, reply) => showHome(context, reply));
};
