import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import type { Context } from "../services/context.ts";
import { myFiles, myUrls } from "../services/listing.ts";
import type { ResultRow } from "../services/search/results.ts";
import { isMember } from "../services/visibility.ts";
import type { Pages } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";
import { passwordHint } from "./report/passwords.ts";

const RECENT = 5;

export interface ScanLimits {
  maxFileSize: number;
  urlFetch: boolean;
  protection: string;
  passwordHint: string;
}

const HOME = template<ScanLimits & { recent: ResultRow[] }>("home");

export function scanLimits(context: Context): ScanLimits {
  const { maxFileSize, urlFetch, keepPasswords } = context.settings;
  return {
    maxFileSize,
    urlFetch,
    protection: context.intel.status().protection,
    passwordHint: passwordHint(keepPasswords),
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
  return render(context, reply, HOME, { ...scanLimits(context), recent, ...state });
}

export const homePages: Pages = (app, context) => {
  app.get("/", allow("anyone"), (_request, reply) => showHome(context, reply));
};
