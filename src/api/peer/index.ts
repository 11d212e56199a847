// The routes that other instances call: docs/sharing.md, "The peer API".
import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { allow, type Gate, headerToken } from "../../http/access.ts";
import { sendAttachment } from "../../http/downloads.ts";
import type { Context } from "../../services/context.ts";
import { listOffers, manifestOf, offersOf, readChunk } from "../../services/peers/offers.ts";
import { MAX_PAGE_SIZE, PEER_API } from "../../services/peers/protocol.ts";
import { notSignedIn, Refusal } from "../../services/refusal.ts";
import { SECOND } from "../../services/time.ts";

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Only wrong keys count toward the rate limit. Past it the right key is refused too, or guessing could go on. */
function keyCheck(key: string, gate: Gate): (request: FastifyRequest) => Promise<void> {
  const expected = digestOf(key);
  const barred = new Map<string, Refusal>();
  return async (request) => {
    const { ip } = request;
    const bar = barred.get(ip);
    if (bar) throw bar;
    if (timingSafeEqual(digestOf(headerToken(request) ?? ""), expected)) return;
    await gate(request, undefined).catch((error: unknown) => {
      if (error instanceof Refusal && error.retryAfter) {
        barred.set(ip, error);
        setTimeout(() => barred.delete(ip), error.retryAfter * SECOND).unref();
      }
      throw error;
    });
    throw notSignedIn("This needs the peer key.");
  };
}

const text = { type: "string" };
const listQuery = {
  type: "object",
  properties: { hash: text, cursor: text, limit: { ...text, pattern: "^[1-9][0-9]*$" } },
};

export async function peerApi(app: FastifyInstance, context: Context, gate: Gate): Promise<void> {
  const { peerKey } = context.settings;
  if (!peerKey) return;
  app.addHook("onRequest", keyCheck(peerKey, gate));
  // A cache in between must not go on serving what was unshared.
  app.addHook("onRequest", async (_request, reply) => void reply.header("cache-control", "no-store"));

  app.get<{ Querystring: { hash?: string; cursor?: string; limit?: string } }>(
    `${PEER_API}/files`,
    { ...allow("peer"), schema: { querystring: listQuery } },
    async ({ query: { hash, cursor, limit } }) => {
      const most = Math.min(Number(limit ?? MAX_PAGE_SIZE), MAX_PAGE_SIZE);
      if (hash === undefined) return listOffers(context, { cursor, limit: most });
      return { items: (await offersOf(context, hash)).slice(0, most), cursor: null };
    },
  );

  app.get<{ Params: { hash: string } }>(`${PEER_API}/files/:hash/manifest`, allow("peer"), ({ params }) =>
    manifestOf(context, params.hash),
  );

  app.get<{ Params: { hash: string; index: string } }>(
    `${PEER_API}/files/:hash/chunks/:index`,
    allow("peer"),
    async ({ params }, reply) =>
      sendAttachment(reply, { name: "chunk", ...(await readChunk(context, params.hash, params.index)) }),
  );
}
