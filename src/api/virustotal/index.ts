// VirusTotal's own protocols, as a translation over the services. No rule or permission is decided here.
import type { FastifyInstance } from "fastify";
import type { Gate } from "../../http/access.ts";
import type { Context } from "../../services/context.ts";
import { apiV2, V2_PREFIX } from "./v2/index.ts";
import { V3_PREFIX } from "./v3/call.ts";
import { apiV3 } from "./v3/index.ts";
import { speakLikeVirusTotal } from "./wire.ts";

export async function virusTotalApi(app: FastifyInstance, context: Context, gate: Gate): Promise<void> {
  speakLikeVirusTotal(app);
  await app.register(async (scope) => apiV3(scope, context, gate), { prefix: V3_PREFIX });
  await app.register(async (scope) => apiV2(scope, context, gate), { prefix: V2_PREFIX });
}
