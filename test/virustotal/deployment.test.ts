import { once } from "node:events";
import { createServer, request } from "node:http";
import { describe, expect, it, onTestFinished } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { startCommand } from "../support/command.ts";
import { newMember, startServer } from "../support/server.ts";
import { storeEnv } from "../support/stores.ts";
import { send, v3Client } from "./wire.ts";

/** Like nginx, it names the upstream in Host and itself in X-Forwarded-Host. */
async function proxyTo(upstream) {
  const proxy = createServer((incoming, outgoing) => {
    const { host, ...rest } = incoming.headers;
    const headers = { ...rest, "x-forwarded-host": host, "x-forwarded-proto": "http" };
    const forward = request(upstream + incoming.url, { method: incoming.method, headers, agent: false }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(forward);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close());
  return `http://127.0.0.1:${proxy.address().port}`;
}

describe("absolute links", () => {
  it("all lead back through a reverse proxy", async () => {
    const server = await startServer();
    const { token } = await server.member();
    const site = await proxyTo(server.url);
    // This client follows no link to another origin.
    const vt = v3Client(site, token);
    const { data: uploadUrl } = await vt.get("/files/upload_url");
    for (const bytes of [uniqueText(), uniqueText()]) {
      const submitted = await vt.form(uploadUrl, {}, { name: "proxied.txt", bytes });
      await vt.itemOf(submitted);
      const file = await vt.get((await vt.get(submitted.data.links.self)).data.links.item);
      const { data: downloadUrl } = await vt.get(`${file.data.links.self}/download_url`);
      expect((await vt.raw("GET", downloadUrl)).bytes).toEqual(bytes);
      const report = await fetch(`${site}/vtapi/v2/file/report?apikey=${token}&resource=${hashOf(bytes)}`);
      expect((await report.json()).permalink).toBe(`${site}/files/${hashOf(bytes)}`);
    }
    expect(await vt.all("/intelligence/search?query=proxied&limit=1")).toHaveLength(2);
  });

  it.each([
    [{}, "https://front.example"],
    [{ PUBLIC_URL: "https://lazaret.example/" }, "https://lazaret.example"],
    [{ TRUST_PROXY: "none" }, undefined],
  ])("with %j start with %s", async (env, site) => {
    const server = await startServer("sqlite", env);
    const forwarded = { "X-Forwarded-Host": "front.example", "X-Forwarded-Proto": "https" };
    const vt = v3Client(server.url, (await server.member()).token, forwarded);
    expect((await vt.get("/files/upload_url")).data).toBe(`${site ?? server.url}/api/v3/files`);
  });
});

it("answers in plain JSON a client that takes no gzip", async () => {
  const server = await startServer();
  for (const headers of [{}, { "Accept-Encoding": "br, gzip;q=0" }]) {
    const { bytes } = await send("GET", `${server.url}/api/v3/metadata`, headers);
    expect(JSON.parse(bytes).error.code).toBe("AuthenticationRequiredError");
  }
});

it("logs no key that came in an address, whatever the answer", async () => {
  const server = await startCommand(["serve"], { ...storeEnv("sqlite"), LOG_LEVEL: "debug" });
  const { token } = await newMember(server.url);
  const asked = [
    ["GET", `/vtapi/v2/file/report?apikey=${token}&resource=${hashOf("")}`, 200],
    ["POST", `/vtapi/v2/file/scan?apikey=${token}`, 400],
    ["POST", `/vtapi/v2/url/scan?apikey=${token}x`, 403],
    ["GET", `/vtapi/v2/file/behaviour?apikey=${token}`, 404],
    ["GET", `/vtapi/v2/%zz?apikey=${token}`, 400],
    ["GET", `/vtapi/v1/file/report?apikey=${token}`, 404],
    ["GET", `/api/v3/users/${token}`, 200],
  ];
  for (const [method, path, status] of asked) {
    const headers = path.startsWith("/api/v3") ? { "x-apikey": token } : {};
    expect((await send(method, server.url + path, headers)).status, path).toBe(status);
  }
  server.kill();
  await server.ended;
  expect(server.output).toContain("/vtapi/v2/file/report");
  expect(server.output).not.toContain(token);
});
