import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { analyseUrl, visitOptionsFrom } from "../../../src/analysis/url/analyse.ts";
import { parseUrl } from "../../../src/analysis/url/parse.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { analyse, detectorsWith } from "../../support/analyse.ts";

/** Listens on loopback until the test ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => socket.destroy())));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

/** A route is `[status, headers, body]` or a handler. */
export async function startSite(routes) {
  const requests = [];
  const port = await listen(
    createServer((request, response) => {
      requests.push({ url: request.url, headers: request.headers });
      const route = routes[request.url] ?? [404, {}, "No such page"];
      if (typeof route === "function") route(response, port);
      else response.writeHead(route[0], route[1]).end(route[2]);
    }),
  );
  return { port, origin: `http://site.test:${port}`, requests };
}

export const html = (body) => [200, { "content-type": "text/html" }, body];
export const redirect = (location, status = 302) => [status, { location }];

/** Every name resolves to loopback, which is allowed, unless the options say otherwise. */
export function visit(typed, { env, lists, scanBody = analyse, signal, overrides, ...options } = {}) {
  const settings = readSettings({ URL_FETCH_ALLOW: "127.0.0.1", ...env });
  return analyseUrl(parseUrl(typed).url, {
    lists: { ...detectorsWith(), ...lists },
    visit: { ...visitOptionsFrom(settings), resolve: async () => ["127.0.0.1"], ...options },
    scanBody,
    signal,
    overrides,
  });
}

export const reasons = (report) => report.unscanned.map(({ reason }) => reason).join(" ");
