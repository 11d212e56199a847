import { execFileSync } from "node:child_process";
import { createServer as createTlsServer } from "node:https";
import { describe, expect, it } from "vitest";
import { lacksPrograms } from "../../support/needs.ts";
import { listen, reasons, startSite, visit } from "./sites.ts";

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
