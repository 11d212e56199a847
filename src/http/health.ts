import type { FastifyInstance } from "fastify";
import type { Context } from "../services/context.ts";
import { Refusal } from "../services/refusal.ts";
import { allow } from "./access.ts";
import { refuse } from "./errors.ts";

export function healthRoutes(app: FastifyInstance, context: Context): void {
  app.get("/healthz", allow("open"), async () => ({ status: "ok" }));

  // The rules are loaded before the server listens, so only the store can be missing.
  app.get("/readyz", allow("open"), async (_request, reply) => {
    try {
      if (context.closing.aborted) throw new Refusal(503, "The server is shutting down.");
      await context.store.ping();
      return { status: "ready" };
    } catch (error) {
      const { message } = refuse(reply, error);
      return reply.code(503).send({ status: "unavailable", statusMessage: message });
    }
  });
}
