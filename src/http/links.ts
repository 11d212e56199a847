import type { FastifyRequest } from "fastify";
import type { Context } from "../services/context.ts";

/** Where the caller reaches us, without a final slash. Behind a trusted proxy that is what its X-Forwarded headers say. */
export function baseUrl(context: Context, request: FastifyRequest): string {
  return context.settings.publicUrl?.replace(/\/+$/, "") ?? `${request.protocol}://${request.host}`;
}
