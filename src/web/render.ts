import type { FastifyReply } from "fastify";
import { issueFormToken } from "../http/session.ts";
import { VERSION } from "../package.ts";
import type { Context } from "../services/context.ts";
import { unreadCount } from "../services/notifications/notifications.ts";
import { readPolicy } from "../services/policy.ts";
import { isAnalyst } from "../services/visibility.ts";
import { helpers } from "./helpers.ts";
import { navigationAt } from "./navigation.ts";
import { type FailedForm, takeNotice } from "./pages.ts";
import { newFormId, unsentState } from "./unsent.ts";

/** A file in views/, with the type of the data that it lays out. */
export interface Template<Data> {
  name: string;
  /** Never set. It ties `Data` to the template, for the compiler. */
  takes?: (data: Data) => void;
}

/** What any page may be given beside its own data. */
export interface PageState extends Partial<FailedForm> {
  notice?: string;
  /** Where the masthead's links to log in and sign up lead afterwards. */
  next?: string;
}

/** Shows a page, perhaps with the state of a form that was refused. */
export type Show<State = PageState> = (reply: FastifyReply, state?: State) => Promise<FastifyReply>;

/** Declares views/`name`.eta, beside the handler that prepares its data. */
export function template<Data extends object>(name: string): Template<Data> {
  return { name };
}

/** A page about a fault of the server's does not wait for the store again. */
async function maySignUp(context: Context, reply: FastifyReply): Promise<boolean> {
  if (reply.request.caller?.user || !context.settings.passwordLogin || reply.statusCode >= 500) return false;
  const policy = await readPolicy(context).catch(() => undefined);
  return policy !== undefined && policy.signUp !== "closed";
}

/** Renders a template, which also gets `user`, `isAdmin`, `isAnalyst`, `unread`, `formToken`, `path` and the helpers. */
export async function render<Data extends object>(
  context: Context,
  reply: FastifyReply,
  view: Template<Data>,
  data: NoInfer<Data> & PageState,
): Promise<FastifyReply> {
  const { caller, url } = reply.request;
  const page = {
    helpers,
    user: caller?.user,
    isAdmin: caller?.user?.role === "admin",
    isAnalyst: caller !== undefined && isAnalyst(caller),
    // An error page has to render while the store is away.
    unread: caller?.user ? await unreadCount(context, caller.user._id).catch(() => 0) : 0,
    maySignUp: await maySignUp(context, reply),
    path: url,
    navigation: navigationAt(url, data.next),
    version: VERSION,
    formToken: issueFormToken(context, reply),
    formId: await newFormId(context, reply),
    notice: takeNotice(context, reply),
    values: {},
    ...data,
    ...(await unsentState(context, reply.request)),
  };
  const html = await reply.viewAsync(view.name, page);
  return reply.type("text/html; charset=utf-8").header("cache-control", "no-store").send(html);
}
