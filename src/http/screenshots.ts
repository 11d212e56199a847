import type { FastifyReply } from "fastify";

export function sendScreenshot(reply: FastifyReply, webp: Buffer): FastifyReply {
  return reply.type("image/webp").header("cache-control", "no-store").send(webp);
}
