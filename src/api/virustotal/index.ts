import type { FastifyInstance } from "fastify";
import type { Gate } from "../../http/access.ts";
import type { Context } from "../../services/context.ts";

export async function virusTotalApi(_app: FastifyInstance, _context: Context, _gate: Gate): Promise<void> {}
