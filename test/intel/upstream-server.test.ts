import { describe, expect, it } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { ruleFor, serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

describe.each(storeKinds)("a server with an upstream, on %s", (kind) => {
  it("sends a submitted file's hash alone, and nothing of a private one", async () => {
    const upstream = await serve({ "*": (_request, response) => response.writeHead(404).end("{}") });
    const server = await startServer(kind, { UPSTREAM_URL: upstream.url, UPSTREAM_KEY: "a-key", NO_PROXY: "*" });
    const [member, admin] = [await server.member(), await server.admin()];
    const secret = uniqueText();
    expect((await member.upload(secret, "plans.txt", { private: true })).body.verdict).toBe("undetected");
    for (const client of [member, admin])
      expect((await client.post(`/files/${hashOf(secret)}/rescan?wait=100`)).body.status).toBe("done");
    expect(upstream.requests).toEqual([]);

    const archive = buildZip({ "inner.txt": uniqueText() });
    expect((await member.upload(archive, "open.zip")).body.engines).toContain("upstream");
    expect(upstream.requests.map(({ url }) => url)).toEqual([`/api/v3/files/${hashOf(archive)}`]);
  });
});

it("takes another Lazaret's verdict, and is incomplete once that is gone", async () => {
  const theirs = await startServer();
  const owner = await theirs.admin();
  const known = uniqueText("their marker");
  await owner.put("/admin/rules/theirs", { source: ruleFor("Theirs", "their marker") });
  await owner.upload(known);
  const UPSTREAM_KEY = (await owner.post("/keys", { name: "downstream" })).body.key;
  const ours = await startServer("sqlite", { UPSTREAM_URL: theirs.url, UPSTREAM_KEY, NO_PROXY: "*" });
  const member = await ours.member();
  expect((await member.upload(known)).body).toMatchObject({ verdict: "malicious", findings: [{ engine: "upstream" }] });
  expect((await member.upload(uniqueText())).body.verdict).toBe("undetected");
  await theirs.stop();
  const { body } = await member.upload(uniqueText());
  expect(body).toMatchObject({ verdict: "incomplete", unscanned: [{ engine: "upstream" }] });
});
