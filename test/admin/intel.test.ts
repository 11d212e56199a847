import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { ruleFor, serve, writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("rules and feeds, on %s", (kind) => {
  let server;
  let admin;
  let member;
  beforeAll(async () => {
    server = await startServer(kind, { FEEDS: "none", NO_PROXY: "*", RECHECK_DAYS: "0" });
    [admin, member] = [await server.admin(), await server.member()];
  });
  const rescan = async (bytes) => (await member.post(`/files/${hashOf(bytes)}/rescan?wait=100`)).body;
  const source = async (id) => (await admin.get("/admin/sources")).body.items.find((item) => item.id === id);
  const lastActions = async (count) =>
    (await admin.get(`/admin/audit?user=${admin.email}&limit=${count}`)).body.items
      .map(({ action }) => action)
      .reverse();
  const importList = (name, text) =>
    admin.call("POST", `/admin/sources/import?name=${name}`, text, { "content-type": "application/octet-stream" });

  it("adds a feed, updates it, shows its faults, switches it off and removes it", async () => {
    const bytes = uniqueText();
    expect((await member.upload(bytes)).body.verdict).toBe("undetected");
    const feed = await serve({
      "/list": `${hashOf(bytes)}\n${hashOf("other one")}\n${hashOf("third one")}\nnot a hash`,
    });
    const { id } = (await admin.post("/admin/sources", { url: `${feed.url}/list?key=hunter2`, name: 'Our "list"' }))
      .body;
    expect((await admin.post("/admin/sources/update", { id })).body).toMatchObject({
      finished: true,
      results: [{ id }],
    });
    expect(await source(id)).toMatchObject({ count: 3, badLines: 1, examples: [{ line: 4, text: "not a hash" }] });
    expect((await rescan(bytes)).verdict).toBe("malicious");

    feed.routes["/list"] = (_request, response) => response.writeHead(500).end();
    expect((await admin.post("/admin/sources/update")).body.results).toMatchObject([{ outcome: "failed" }]);
    expect(await source(id)).toMatchObject({ count: 3, error: expect.stringContaining("500") });
    const metrics = (await admin.page("/metrics")).html;
    expect(metrics).toContain(`lazaret_source_error{source="${id}",name="Our \\"list\\""} 1\n`);
    expect(metrics).toContain(`lazaret_source_age_seconds{source="${id}"`);
    const shown = JSON.stringify([metrics, await source(id), (await admin.get("/admin/audit")).body]);
    expect(shown).not.toContain("hunter2");

    await admin.patch(`/admin/sources/${id}`, { enabled: false });
    expect((await rescan(bytes)).verdict).toBe("undetected");
    await admin.delete(`/admin/sources/${id}`);
    expect([await source(id), (await admin.delete(`/admin/sources/${id}`)).status]).toEqual([undefined, 404]);
    expect((await admin.post("/admin/sources", { url: "a list" })).status).toBe(400);
    expect((await lastActions(5)).join(" ")).toBe(
      "source-added update-requested update-requested source-switched-off source-removed",
    );
  });

  it("imports a file, and leaves nothing behind of one that it refuses", async () => {
    const form = new FormData();
    form.set("file", new Blob([ruleFor("Imported", "an imported marker")]), "ours.yar");
    const { id } = (await admin.post("/admin/sources/import", form)).body;
    expect(await source(id)).toMatchObject({ name: "ours.yar", origin: "import", counts: { rules: 1 } });
    const refusals = [
      await importList("a.txt", "no entry here"),
      await importList("", hashOf("nameless")),
      await admin.post("/admin/sources/import", { file: "a.txt" }),
    ];
    expect(refusals.map(({ status }) => status)).toEqual([400, 400, 400]);
    expect(readdirSync(join(server.env.DATA_DIR, "tmp"))).toEqual([]);
  });

  it("gives the line of an error in the rules folder", async () => {
    writeFiles(server.context.settings.rulesDir, { "broken.yar": "rule Broken {\n condition: oops }" });
    await server.context.intel.refresh();
    expect(await source("folder")).toMatchObject({ problemCount: 1, problems: [{ file: "broken.yar", line: 2 }] });
  });

  it("saves, switches off and deletes a rule, and a broken one changes nothing", async () => {
    const path = `/admin/rules/${encodeURIComponent("ours/all")}`;
    const bytes = uniqueText("a noisy marker");
    await admin.put(path, { source: ruleFor("Noisy", "noisy marker") });
    const broken = await admin.put(path, { source: "rule Noisy {\r\n condition:\r\n  oops }" });
    expect([broken.status, broken.body.statusMessage]).toEqual([400, expect.stringMatching(/^Line 3, column 3: /)]);
    expect((await member.upload(bytes)).body.findings).toMatchObject([{ name: "Noisy" }]);
    await admin.put("/admin/switched-off/Noisy", { reason: "Our newsletter" });
    expect((await admin.get("/admin/switched-off")).body.items).toMatchObject([{ value: "Noisy", by: admin.email }]);
    expect((await rescan(bytes)).verdict).toBe("undetected");
    await admin.delete("/admin/switched-off/Noisy");
    expect((await rescan(bytes)).verdict).toBe("malicious");
    expect((await admin.get("/admin/rules")).body.items).toMatchObject([{ name: "ours/all" }]);
    await admin.delete(path);
    expect([(await rescan(bytes)).verdict, (await admin.delete(path)).status]).toEqual(["undetected", 404]);
    expect(await lastActions(4)).toEqual(["rule-saved", "rule-switched-off", "rule-switched-on", "rule-deleted"]);
  });

  it("answers a look-up with what was listed after the scan, once, unless it is allowed", async () => {
    const bytes = uniqueText();
    const address = "https://later.example.test/a";
    await member.upload(bytes);
    const paths = [`/files/${hashOf(bytes)}`, `/urls/${(await member.submitUrl(address)).body.id}`];
    const lookUps = () => Promise.all(paths.map(async (path) => (await member.get(path)).body));
    const listed = Array(2).fill({ verdict: "malicious", rulesOutOfDate: true, findings: [{ source: "later.txt" }] });
    await importList("later.txt", `${hashOf(bytes)}\n${hashOf(bytes, "sha1")}\n${address}\n`);
    expect(await lookUps()).toMatchObject(listed);
    await admin.post("/admin/allowed", { value: hashOf(bytes, "md5"), reason: "Our own tool" });
    expect((await lookUps())[0].verdict).toBe("undetected");
    await admin.delete(`/admin/allowed/${hashOf(bytes, "md5")}`);
    for (const path of paths) await member.post(`${path}/rescan?wait=100`);
    await importList("unrelated.txt", hashOf(uniqueText()));
    expect(await lookUps()).toMatchObject(listed);
  });

  it("leads administrators, and only them, from a finding to its cure", async () => {
    const bytes = uniqueText("a loud marker");
    await importList("loud.yar", ruleFor("Loud", "loud marker"));
    await member.upload(bytes);
    const { id } = (await member.submitUrl("https://paypa1.test/")).body;
    const links = async (client, path) => (await client.page(path)).html.match(/\/admin\/\w+\?[^"]+/g)?.sort();
    expect(await links(admin, `/files/${hashOf(bytes)}`)).toEqual([
      `/admin/allowed?value=${hashOf(bytes)}`,
      "/admin/rules?ruleName=Loud",
    ]);
    expect(await links(admin, `/urls/${id}`)).toEqual([
      ...Array(2).fill("/admin/allowed?value=https%3A%2F%2Fpaypa1.test%2F"),
      "/admin/rules?ruleName=Url.BrandHomoglyph",
    ]);
    expect(await links(member, `/files/${hashOf(bytes)}`)).toBeUndefined();
  });

  it("allows a hash and a domain, and their reports show the reason", async () => {
    const bytes = uniqueText();
    const address = "https://www.shop.example.test/a";
    await importList("listed.txt", `${hashOf(bytes)}\n${address}\n`);
    const reports = async () => [(await member.upload(bytes)).body, (await member.submitUrl(address)).body];
    expect(await reports()).toMatchObject([{ verdict: "malicious" }, { verdict: "malicious" }]);
    expect((await admin.post("/admin/allowed", { value: hashOf(bytes), reason: " " })).status).toBe(400);
    await admin.post("/admin/allowed", { value: hashOf(bytes, "md5").toUpperCase(), reason: "Our own tool" });
    await admin.post("/admin/allowed", { value: "Shop[.]example.test", reason: "Our supplier" });
    const [file, url] = await reports();
    expect(file).toMatchObject({ verdict: "undetected", allowed: "Our own tool" });
    expect(url).toMatchObject({ verdict: "undetected", allowed: "Our supplier" });
    expect((await member.page(`/files/${file.sha256}`)).html).toContain("allowed this: Our own tool");
    expect((await member.page(`/urls/${url.id}`)).html).toContain("allowed this: Our supplier");
    for (const { value } of (await admin.get("/admin/allowed")).body.items)
      await admin.delete(`/admin/allowed/${value}`);
    expect(await reports()).toMatchObject([{ verdict: "malicious" }, { verdict: "malicious" }]);
  });
});
