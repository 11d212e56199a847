import type { IncomingMessage } from "node:http";
import type { FastifyInstance } from "fastify";

/** A request that trickles in slower than this, in bytes a second, counts as stalled. */
const SLOWEST_RATE = 256;

/** Drops clients that stall while sending or receiving. Waiting for a scan, with `?wait=`, is no stall. */
export function limitSlowClients(app: FastifyInstance, seconds: number): void {
  const { server } = app;
  const period = seconds * 1000;
  server.headersTimeout = period;
  // Node looks for late headers only this often, and by default every 30 s. It reads this when it starts to listen.
  Object.assign(server, { connectionsCheckingInterval: Math.min(period / 2, 30_000) });
  server.timeout = period;
  server.on("request", (request, response) => {
    // With a listener here, Node leaves an idle socket to us.
    response.on("timeout", () => {
      if (!request.complete || response.headersSent) request.socket.destroy();
    });
    const { headers } = request;
    if (headers["content-length"] || headers["transfer-encoding"]) watchRate(request, period);
  });
}

function watchRate(request: IncomingMessage, period: number): void {
  const { socket } = request;
  let before = socket.bytesRead;
  const timer = setInterval(() => {
    const isTooSlow = socket.bytesRead - before < (SLOWEST_RATE * period) / 1000;
    if (request.complete || socket.destroyed) clearInterval(timer);
    else if (isTooSlow) socket.destroy();
    before = socket.bytesRead;
  }, period).unref();
  request.once("close", () => clearInterval(timer));
}
