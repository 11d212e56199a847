import { execFileSync } from "node:child_process";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { describe, expect, it } from "vitest";
import { lacksPrograms } from "../../support/needs.ts";
import { html, listen, reasons, startSite, visit } from "./sites.ts";

describe.skipIf(lacksPrograms("visits over TLS", "openssl"))("a visit over TLS", () => {
  it("records a bad certificate and goes on", async () => {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=site.test -keyout -";
    const pem = execFileSync("openssl", request.split(" "), { stdio: "pipe" });
    const port = await listen(
      createTlsServer({ key: pem, cert: pem }, ({ socket }, response) =>
        response.end(`<title>${socket.servername}</title>`),
      ),
    );
    const report = await visit(`https://site.test:${port}`);
    expect(report).toMatchObject({ verdict: "undetected", findings: [{ name: "Visit.BadCertificate" }] });
    expect(report.visit).toMatchObject({
      title: "site.test",
      certificate: { subject: "CN=site.test", issuer: "CN=site.test", problem: "It is self-signed." },
    });
    expect(Date.parse(report.visit.certificate.validTo)).toBeGreaterThan(Date.now());
    expect((await visit(`https://127.0.0.1:${port}`)).visit.certificate.problem).toMatch(/another name/);
  });

  it("is incomplete where the server speaks no TLS", async () => {
    const { port } = await startSite({});
    expect(reasons(await visit(`https://site.test:${port}`))).toMatch(/no encrypted connection/);
  });
});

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
