// Feeds as their users meet them: through the real `lazaret` command, its API and its pages.
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { runCommand, startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";
import { ruleFor, serve, writeFiles } from "../support/intel.ts";
import { newMember } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";

const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 200 });
const textOf = async (client, path) => (await client.page(path)).html.replace(/<[^>]+>/g, " ").replace(/\s+/g, " ");

async function install(kind, FEEDS) {
  // Without re-checks, only the rescans that are asked for can change a report.
  const env = { ...storeEnv(kind), FEEDS, NO_PROXY: "*", RATE_LIMIT: "off", WORKERS: "1", RECHECK_DAYS: "0" };
  const server = await startCommand(["serve"], env);
  const member = await newMember(server.url);
  const rescan = async (bytes) => (await member.post(`/files/${hashOf(bytes)}/rescan?wait=100`)).body;
  return { env, server, member, rescan, stranger: apiClient(server.url) };
}

describe.each(storeKinds)("a running server, on %s", (kind) => {
  it("starts with its feeds down, takes their update, and keeps it when they go wrong", async () => {
    const feeds = await serve({ "*": (request) => request.socket.destroy() });
    const { env, server, member, rescan, stranger } = await install(
      kind,
      `hashes=${feeds.url}/hashes.txt rules=${feeds.url}/rules.yar links=${feeds.url}/links.txt`,
    );
    const [byHash, byRule, neverUploaded] = [uniqueText(), uniqueText("a partner's marker"), uniqueText()];
    const address = "https://shop.example.test/offer";
    const before = [await member.upload(byHash), await member.upload(byRule), await member.submitUrl(address)];
    expect(before).toMatchObject(Array(3).fill({ body: { verdict: "undetected", protection: "starter rules only" } }));
    for (const path of ["/", `/files/${hashOf(byHash)}`, `/urls/${before[2].body.id}`]) {
      for (const client of [stranger, member]) expect(await textOf(client, path)).toContain("starter rules only");
    }
    await eventually(() => expect(server.output).toContain("Could not update"));
    expect(server.output.match(/"level":"warn".*/g)).toEqual([expect.stringContaining("starter rules only")]);
    expect((await member.get(`/files/${hashOf(neverUploaded)}`)).status).toBe(404);

    Object.assign(feeds.routes, {
      "/hashes.txt": `${hashOf(byHash, "md5").toUpperCase()}\r\n${hashOf(neverUploaded)};Test.Family\r\n`,
      "/rules.yar": ruleFor("Partner_Marker", "partner's marker", 'author = "Partner team"'),
      "/links.txt": "hxxps://shop.example[.]test/offer\n",
    });
    expect((await runCommand(["feeds", "update"], env)).code).toBe(0);
    const protection = "starter rules and 3 feeds";
    const detected = [
      { verdict: "malicious", protection, findings: [{ source: "hashes" }] },
      { verdict: "malicious", protection, findings: [{ source: "rules", author: "Partner team" }] },
    ];
    expect([await rescan(byHash), await rescan(byRule)]).toMatchObject(detected);
    expect((await member.submitUrl(address)).body).toMatchObject({ verdict: "malicious" });
    expect(await textOf(member, `/files/${hashOf(byRule)}`)).toContain("from rules by Partner team");
    expect(await textOf(stranger, "/")).toContain(protection);

    const listed = hashOf(neverUploaded);
    for (const client of [stranger, member]) {
      const { body } = await client.get(`/files/${listed.toUpperCase()}`);
      expect(body).toMatchObject({ verdict: "malicious", submitted: false, sha256: listed });
      expect((await client.page(`/search?q=${listed}`)).headers.get("location")).toBe(`/files/${listed}`);
      expect(await textOf(client, `/files/${listed}`)).toMatch(/Malicious.*has not been submitted/);
    }
    expect(await textOf(member, `/files/${listed}`)).toContain("on the list hashes: Test.Family");

    const { rulesVersion } = await rescan(byHash);
    Object.assign(feeds.routes, {
      "/hashes.txt": "<!DOCTYPE html><title>Sign in</title>",
      "/rules.yar": (_request, response) => response.write("rule Half {"),
      "/links.txt": (_request, response) => response.writeHead(503).end(),
    });
    const failed = await runCommand(["feeds", "update"], { ...env, FEED_TIMEOUT: "1" });
    expect([failed.code, failed.output.match(/: failed: /g)?.length]).toEqual([1, 3]);
    const unchanged = detected.map((report) => ({ ...report, rulesVersion }));
    expect([await rescan(byHash), await rescan(byRule)]).toMatchObject(unchanged);
    server.kill();
    expect(await server.ended).toBe(0);
  });

  it("without a network, takes up what lazaret feeds import is given", async () => {
    const { env, server, member, rescan, stranger } = await install(kind, "off");
    const [bytes, neverUploaded] = [uniqueText(), uniqueText()];
    expect((await member.upload(bytes)).body.verdict).toBe("undetected");
    const folder = temporaryFolder();
    async function importList(...contents) {
      const rows = ["SHA256,Note", ...contents.map((content) => `"${hashOf(content).toUpperCase()}",From a sheet`)];
      writeFiles(folder, { "iocs.csv": Buffer.from(`\ufeff${rows.join("\r\n")}`, "utf16le") });
      return runCommand(["feeds", "import", join(folder, "iocs.csv")], env);
    }

    const imported = await importList(bytes, neverUploaded);
    expect(imported).toMatchObject({ code: 0, output: expect.stringContaining("iocs.csv: 2 hashes") });
    await eventually(async () => expect((await stranger.get(`/files/${hashOf(neverUploaded)}`)).status).toBe(200));
    expect(await rescan(bytes)).toMatchObject({ verdict: "malicious", findings: [{ source: "iocs.csv" }] });

    await importList(neverUploaded);
    expect(await rescan(bytes)).toMatchObject({ verdict: "undetected", protection: "starter rules and 1 feed" });
    server.kill();
    expect(await server.ended).toBe(0);
  });
});
