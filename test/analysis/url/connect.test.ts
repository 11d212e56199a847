import { createServer } from "node:http";
import { connect } from "node:net";
import { describe, expect, it } from "vitest";
import { html, listen, reasons, startSite, visit } from "./sites.ts";

describe("a visit through a proxy", () => {
  async function visitThrough(status) {
    const site = await startSite({ "/": html("<title>Hello</title>") });
    const tunnels = [];
    const proxy = createServer().on("connect", ({ url, headers }, socket) => {
      tunnels.push([url, headers["proxy-authorization"]]);
      socket.write(`HTTP/1.1 ${status} Answer\r\n\r\n`);
      if (status === 200) socket.pipe(connect(site.port, "127.0.0.1").on("error", () => socket.destroy())).pipe(socket);
    });
    const env = { URL_FETCH_PROXY: `http://ann:p%40ss@127.0.0.1:${await listen(proxy)}` };
    return { site, tunnels, report: await visit(site.origin, { env }) };
  }

  it("asks for the checked address, never the name", async () => {
    const { site, tunnels, report } = await visitThrough(200);
    expect(tunnels).toEqual([[`127.0.0.1:${site.port}`, `Basic ${btoa("ann:p@ss")}`]]);
    expect(report.visit.title).toBe("Hello");
    expect(site.requests[0].headers["proxy-authorization"]).toBeUndefined();
  });

  it("does not go round a proxy that refuses", async () => {
    const { site, report } = await visitThrough(403);
    expect(reasons(report)).toMatch(/proxy answered 403/);
    expect(site.requests).toEqual([]);
  });
});
