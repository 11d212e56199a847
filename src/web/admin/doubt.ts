import type { FastifyRequest } from "fastify";
import { field } from "../pages.ts";
import type { PageState } from "../render.ts";

/** For views/admin/doubt.eta. */
export interface Doubted {
  doubt?: string;
  /** The value that the doubt is about. Going ahead counts for that value alone. */
  doubted?: string;
}

/** The state in which to show a form again, unless there is no doubt or its user has chosen to go ahead. */
export function unconfirmed(
  request: FastifyRequest,
  value: string,
  doubt: string | undefined,
): (PageState & Doubted) | undefined {
  return doubt && field(request, "confirmed") !== value ? { doubt, doubted: value, values: request.body } : undefined;
}
