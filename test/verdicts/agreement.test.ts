import { beforeAll, describe, expect, test, vi } from "vitest";
import { checkListingsIfDue } from "../../src/services/list-checks.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { fileCards, fileHeads, fileReports, urlHeads } from "../../src/store/records/reports.ts";
import { files, urls } from "../../src/store/records/submissions.ts";
import { itemsOf, newMarker } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { expectEverywhere, loadRules, lock, quiet, recheckWith } from "./support.ts";

describe.each(storeKinds)("one verdict on %s", (kind) => {
  const { marker, rules } = newMarker();
  let server, admin, member;
  beforeAll(async () => {
    // With re-checks off, every report counts as older than RECHECK_DAYS.
    server = await startServer(kind, { RECHECK_DAYS: "0" });
    [admin, member] = [await server.admin(), await server.member()];
    await loadRules(server, { "marked.yar": rules, "hosts.txt": "listed.example.test\n" });
  });

  const allow = (value) => admin.post("/admin/allowed", { value, reason: "Ours" });
  const unallow = (value) => admin.delete(`/admin/allowed/${encodeURIComponent(value)}`);

  async function urlVerdicts(id) {
    const rowIn = async (path) => (await itemsOf(member, path)).find((row) => row.id === id).verdict;
    return new Set([
      (await member.get(`/urls/${id}`)).body.verdict,
      await rowIn("/urls"),
      await rowIn(`/search?q=${id}`),
    ]);
  }

  test("an override reaches an unlocked report without a scan, and so does taking it back", async () => {
    const inner = uniqueText(marker);
    const zip = await lock("sesame", "inner.txt", inner);
    const linking = await lock("sesame", "link.txt", uniqueText("See https://www.listed.example.test/a or"));
    for (const bytes of [zip, linking]) await member.upload(bytes, "a.zip", { password: "sesame" });
    const scans = vi.spyOn(server.context.pool, "gatherEvidence");
    const switched = "/admin/switched-off/marked";
    for (const [bytes, make, takeBack] of [
      [zip, () => allow(hashOf(zip, "md5")), () => unallow(hashOf(zip, "md5"))],
      [zip, () => allow(hashOf(inner, "sha512")), () => unallow(hashOf(inner, "sha512"))],
      [zip, () => admin.put(switched, {}), () => admin.delete(switched)],
      [linking, () => allow("listed.example.test"), () => unallow("listed.example.test")],
    ]) {
      await make();
      await expectEverywhere(member, hashOf(bytes), "undetected", String(make));
      await takeBack();
      await expectEverywhere(member, hashOf(bytes), "malicious", String(takeBack));
    }
    expect(scans).not.toHaveBeenCalled();
    scans.mockRestore();
  });

  test("an override whose request dies after storing it still reaches the lists", async () => {
    const bytes = uniqueText(marker);
    await member.upload(bytes);
    const { intel } = server.context;
    const store = intel.allow;
    vi.spyOn(intel, "allow").mockImplementationOnce((...given) =>
      store(...given).then(() => Promise.reject(new Error("Killed"))),
    );
    vi.spyOn(server.app.log, "error").mockImplementation(() => {});
    expect((await allow(hashOf(bytes))).status).toBe(500);
    await server.context.db(jobs).updateMany({ leaseId: null }, { set: { availableAt: 0 } });
    await vi.waitFor(() => expectEverywhere(member, hashOf(bytes), "undetected"), 60_000);
    vi.restoreAllMocks();
  });

  test("allowing a file that nobody has opened does not make it examined", async () => {
    const zip = await lock("unknown", "inner.txt", uniqueText());
    await member.upload(zip, "a.zip");
    await allow(hashOf(zip));
    await expectEverywhere(member, hashOf(zip), "incomplete");
  });

  test("any finding can be switched off, and one page allowed without its host", async () => {
    const named = uniqueText();
    await member.upload(named, "invoice.pdf.exe");
    await admin.put("/admin/switched-off/Name.DoubleExtension", {});
    await expectEverywhere(member, hashOf(named), "undetected");
    await admin.delete("/admin/switched-off/name.doubleextension");
    await expectEverywhere(member, hashOf(named), "suspicious");

    const [ours, theirs] = ["Ours", "ours"].map((form) => `https://listed.example.test/forms/${form}`);
    const [one, other] = [(await member.submitUrl(ours)).body, (await member.submitUrl(theirs)).body];
    const offered = /href="\/admin\/allowed\?value=([^"]+)"/.exec((await admin.page(`/urls/${one.id}`)).html)[1];
    expect(decodeURIComponent(offered)).toBe(ours);
    await allow(ours);
    expect([await urlVerdicts(one.id), await urlVerdicts(other.id)]).toEqual([
      new Set(["undetected"]),
      new Set(["malicious"]),
    ]);
    await unallow(ours);
    expect(await urlVerdicts(one.id)).toEqual(new Set(["malicious"]));
  });

  test.each([
    ["allowed/add", { value: "docs.google.com", reason: "Forms" }, "Anyone can put a page on", "allowed"],
    ["allowed/add", { value: "co.uk", reason: "Britain" }, "is a public suffix", "allowed"],
    ["rules/switch-off", { ruleName: "Mraked" }, "No report here has a finding named", "switched-off"],
  ])("the page %s warns before it takes %j", async (form, values, warning, list) => {
    const value = values.value ?? values.ruleName;
    const isTaken = async () => (await itemsOf(admin, `/admin/${list}`)).some((each) => each.value === value);
    expect((await admin.form(`/admin/${form}`, values)).html).toContain(warning);
    expect(await isTaken()).toBe(false);
    expect((await admin.form(`/admin/${form}`, { ...values, confirmed: value })).status).toBe(303);
    expect(await isTaken()).toBe(true);
  });

  test("what another member's password opens reaches my list, and I am told, unless theirs is private", async () => {
    const [me, open, hidden] = [await server.member(), await server.member(), await server.member()];
    const zip = await lock("sesame", "inner.txt", uniqueText(marker));
    const before = (await me.upload(zip, "mine.zip")).body;
    await hidden.upload(zip, "hidden.zip", { password: "sesame", private: true });
    expect((await me.get(`/files/${hashOf(zip)}`)).body).toEqual({ ...before, seenBefore: undefined });
    await expectEverywhere(me, hashOf(zip), "incomplete");
    await expectEverywhere(admin, hashOf(zip), "malicious");
    expect(await itemsOf(me, "/notifications")).toEqual([]);
    await open.upload(zip, "open.zip", { password: "sesame" });
    await expectEverywhere(me, hashOf(zip), "malicious");
    expect(await itemsOf(me, "/notifications")).toMatchObject([{ before: "incomplete", verdict: "malicious" }]);
  });

  test("a list that names an old file reaches its row, and from there the search", async () => {
    const bytes = uniqueText();
    await member.upload(bytes);
    await loadRules(server, { "late.txt": hashOf(bytes) });
    expect((await itemsOf(member, "/files"))[0]).toMatchObject({ sha256: hashOf(bytes), verdict: "malicious" });
    await expectEverywhere(member, hashOf(bytes), "malicious");
  });

  test("history records changes, and outlasts the first submitter and any number of rescans", async () => {
    const [first, second] = [await server.member(), await server.member()];
    const later = newMarker();
    const bytes = uniqueText(later.marker);
    const path = `/files/${hashOf(bytes)}`;
    await first.upload(bytes);
    await loadRules(server, { "later.yar": later.rules });
    await first.post(`${path}/rescan?wait=100`);
    await second.upload(bytes);
    await first.delete(path);
    for (let count = 0; count < 11; count++) await second.post(`${path}/rescan?wait=100`);
    expect((await second.get(path)).body.history.map(({ verdict }) => verdict)).toEqual(["undetected", "malicious"]);
  });

  test("a look-up is one read of a small head, and a further submitter rewrites no other entry", async () => {
    const names = Array.from({ length: 300 }, (_, n) => [`file-${n}.txt`, n === 7 ? marker : `Text ${n}`]);
    const zip = buildZip(Object.fromEntries(names));
    const sha256 = hashOf(zip);
    for (const each of [member, admin]) await each.upload(zip, "many.zip");
    await quiet(server);
    const { db } = server.context;
    const sizeOf = async (spec, where) => JSON.stringify(await db(spec).findOne(where)).length;
    expect(await sizeOf(files, { sha256 })).toBeLessThan(1000);
    expect(await sizeOf(fileHeads, { _id: sha256 })).toBeLessThan(5000);

    const [head, ...others] = [
      [fileHeads, "get"],
      [fileReports, "get"],
      [files, "find"],
      [jobs, "get"],
    ].map(([spec, read]) => vi.spyOn(db(spec), read));
    expect((await server.stranger.get(`/files/${sha256}`)).body.verdict).toBe("malicious");
    expect([head, ...others].map((spy) => spy.mock.calls.length)).toEqual([1, 0, 0, 0]);

    const third = await server.member();
    const written = vi.spyOn(db(files), "put");
    await third.upload(zip, "again.zip");
    expect(new Set(written.mock.calls.map(([entry]) => entry.userId))).toEqual(new Set([third.email]));
    expect(await db(fileCards).count({ sha256 })).toBe(1);
    vi.restoreAllMocks();
  });

  test("while a rescan waits, pages keep the verdict and the API gives it as `previous`", async () => {
    const [bytes, secret] = [uniqueText(marker), uniqueText(marker)];
    await member.upload(bytes);
    await member.upload(secret, "a.txt", { private: true });
    const { id } = (await member.submitUrl("https://listed.example.test/waiting")).body;
    await server.stop();
    const waiting = await startServer(kind, server.env, { work: false });
    const other = await waiting.member();
    for (const path of [`/files/${hashOf(bytes)}`, `/urls/${id}`]) {
      await other.post(`${path}/rescan`);
      for (const caller of [other, waiting.stranger]) {
        const { status, body } = await caller.get(path);
        expect([status, body.verdict, body.previous.verdict]).toEqual([202, null, "malicious"]);
        expect((await caller.page(path)).html).toMatch(/data-verdict="malicious"[\s\S]*A new scan is under way/);
      }
    }
    const { body } = await other.upload(secret, "b.txt", { wait: 0 });
    expect([body.status, body.previous]).toEqual(["queued", undefined]);
  });
});

describe.each(storeKinds)("visits on %s", (kind) => {
  const env = { URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1" };

  test("a re-check does not make an old one fresh", async () => {
    const [server, site] = [await startServer(kind, env), await serve({ "/": "Hello" })];
    const member = await server.member();
    const { id } = (await member.submitUrl(site.url)).body;
    await member.submitUrl(site.url);
    expect(site.requests).toHaveLength(1);
    const head = await server.context.db(urlHeads).get(id);
    head.reports[0].visitedAt -= 3_600_000;
    await server.context.db(urlHeads).put(head);
    await recheckWith(server, { "new.txt": "elsewhere.example.test\n" });
    expect((await member.get(`/urls/${id}`)).body).toMatchObject({ rulesOutOfDate: false, visit: { status: 200 } });
    await member.submitUrl(site.url);
    expect(site.requests).toHaveLength(2);
  });

  test("a rescan without one does not cancel someone else's", async () => {
    const [server, site] = [await startServer(kind, env, { work: false }), await serve({ "/": "Hello" })];
    const [careful, curious] = [await server.member(), await server.member()];
    const { id } = (await careful.post("/urls", { url: site.url, visit: false })).body;
    await curious.post("/urls", { url: site.url });
    await careful.post(`/urls/${id}/rescan`);
    server.work();
    expect((await curious.get(`/urls/${id}?wait=100`)).body.visit).toMatchObject({ status: 200 });
    expect(site.requests).toHaveLength(1);
  });
});

test.each(storeKinds)("on %s, searches learn unasked of an old file or URL that a list comes to name", async (kind) => {
  const server = await startServer(kind);
  const { context } = server;
  const member = await server.member();
  const [named, other] = [(await member.upload(uniqueText())).body, (await member.upload(uniqueText())).body];
  const { id } = (await member.submitUrl("https://later.example.test/a")).body;
  await quiet(server);
  for (const spec of [files, urls]) await context.db(spec).updateMany({}, { set: { submittedAt: 1 } });
  await loadRules(server, { "later.txt": `${named.md5}\nlater.example.test\n` });
  await checkListingsIfDue(context);
  await quiet(server);

  const rows = await itemsOf(member, "/search?q=verdict:malicious");
  expect(rows.map((row) => row.sha256 ?? row.id).sort()).toEqual([named.sha256, id].sort());
  expect(await itemsOf(member, "/notifications")).toHaveLength(2);
  await expectEverywhere(member, named.sha256, "malicious");
  await expectEverywhere(member, other.sha256, "undetected");
});
