import type { FastifyInstance } from "fastify";
import type { Context } from "../services/context.ts";
import type { Gate } from "./access.ts";

export async function metrics(_app: FastifyInstance, _context: Context, _gate: Gate): Promise<void> {}
