import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import type { Context } from "../services/context.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import type { ResultRow } from "../services/search/results.ts";
import { isMember } from "../services/visibility.ts";
import type { Pages } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";
import { passwordHint } from "./report/passwords.ts";
import { retentionPeriod } from "./retention.ts";

const RECENT = 5;

export interface ScanLimits {
  maxFileSize: number;
  urlFetch: boolean;
  protection: string;
  passwordHint: string;
  retention?: string;
}

const HOME = template<ScanLimits & { recent: ResultRow[] }>("home");

export async function scanLimits(context: Context): Promise<ScanLimits> {
  const { maxFileSize, urlFetch, keepPasswords } = context.settings;
  return {
    maxFileSize,
    urlFetch,
    protection: context.intel.status().protection,
    passwordHint: passwordHint(keepPasswords),
    retention: await retentionPeriod(context),
  };
}

export async function showHome(context: Context, reply: FastifyReply, state?: PageState): Promise<FastifyReply> {
  const { caller } = reply.request;
  const lists = isMember(caller)
    ? await Promise.all([myFiles, myUrls].map((list) => list(context, caller, { limit: RECENT })))
    : [];
  const recent = lists
    .flatMap((list): ResultRow[] => list.items)
    .sort((a, b) => b.submittedAt.localeCompare(a.submittedAt))
    .slice(0, RECENT);
  return render(context, reply, HOME, { ...(await scanLimits(context)), recent, ...state });
}

export const homePages: Pages = (app, context) => {
  app.get("/", allow("anyone"), (_request, reply) => showHome(context, reply));
};
