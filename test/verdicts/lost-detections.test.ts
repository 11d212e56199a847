import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { filePasswords } from "../../src/store/records/submissions.ts";
import { hunt, itemsOf, namesIn, newMarker, watch } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { expectEverywhere, loadRules, lock, mailWith, quiet, recheckWith } from "./support.ts";

describe.each(storeKinds)("detections are kept on %s", (kind) => {
  const { marker, rules } = newMarker();
  let server, admin;
  beforeAll(async () => {
    server = await startServer(kind, { RECHECK_DAYS: "0" });
    admin = await server.admin();
    await loadRules(server, { "marked.yar": rules });
  });

  const rescan = async (member, bytes, body) =>
    (await member.post(`/files/${hashOf(bytes)}/rescan?wait=100`, body)).body;
  const summaryPage = async (member, bytes) => (await member.page(`/files/${hashOf(bytes)}`)).html;

  async function overwrite(bytes, replacement) {
    const { store, settings } = server.context;
    await store.contents.delete(hashOf(bytes));
    if (!replacement) return;
    const path = join(settings.dataDir, "tmp", "replacement");
    writeFileSync(path, replacement);
    await store.contents.adopt(hashOf(bytes), path);
  }

  test.each([
    ["zeroed", (bytes) => Buffer.alloc(bytes.length)],
    ["gone", () => undefined],
  ])("when the stored bytes are %s, until an upload repairs them", async (_how, damage) => {
    const member = await server.member();
    const bytes = uniqueText(marker);
    const path = `/files/${hashOf(bytes)}`;
    const storedFiles = async () =>
      (await admin.get("/admin/dashboard")).body.engines.find(({ name }) => name === "Stored files");
    await member.upload(bytes);
    await overwrite(bytes, damage(bytes));

    expect(await rescan(member, bytes)).toMatchObject({
      verdict: "malicious",
      damaged: true,
      findings: [{ name: "Marked" }],
      unscanned: [{ reason: expect.stringContaining("damaged") }],
    });
    await expectEverywhere(member, hashOf(bytes), "malicious");
    for (const part of ["content", "hex", "strings"]) expect((await member.get(`${path}/${part}`)).status).toBe(409);
    expect((await member.page(`${path}/download.zip`)).status).toBe(409);
    expect(await summaryPage(member, bytes)).toContain("stored copy of this file is damaged");
    expect(await storedFiles()).toMatchObject({ state: "degraded", detail: expect.stringContaining(hashOf(bytes)) });

    const repaired = (await member.upload(bytes)).body;
    expect([repaired.verdict, repaired.unscanned, repaired.damaged]).toEqual(["malicious", [], undefined]);
    expect((await member.get(`${path}/content`)).body).toEqual(bytes);
    expect((await storedFiles()).state).toBe("ok");
  });

  test("damage is noticed by a download, and repaired by an upload even where nobody noticed", async () => {
    const member = await server.member();
    const [noticed, unnoticed] = [uniqueText(), uniqueText()];
    for (const bytes of [noticed, unnoticed]) {
      await member.upload(bytes);
      await overwrite(bytes, Buffer.alloc(bytes.length));
    }
    expect((await member.get(`/files/${hashOf(noticed)}/content`)).status).toBe(409);
    await expectEverywhere(member, hashOf(noticed), "incomplete");
    for (const bytes of [noticed, unnoticed]) {
      expect((await member.upload(bytes)).body.verdict).toBe("undetected");
      expect((await member.get(`/files/${hashOf(bytes)}/content`)).body).toEqual(bytes);
    }
  });

  test.each([
    ["51,000 links on one host", 51_000, (n) => `https://one.example.com/${n}`],
    ["101,000 hosts", 101_000, (n) => `https://h${n}.example.com/`],
  ])("behind %s", async (_what, count, linkAt) => {
    await loadRules(server, { "links.txt": "https://one.example.com/listed\n" });
    const log = [...Array.from({ length: count }, (_, n) => linkAt(n)), "https://one.example.com/listed"].join("\n");
    expect((await admin.upload(Buffer.from(log), "proxy.log")).body.verdict).toBe("malicious");
  });

  test("of a file that was allowed while it was uploaded with a password", async () => {
    const member = await server.member();
    const bytes = uniqueText(marker);
    await admin.post("/admin/allowed", { value: hashOf(bytes), reason: "Ours" });
    expect((await member.upload(bytes, "a.txt", { password: "any" })).body).toMatchObject({
      verdict: "undetected",
      allowed: "Ours",
      passwords: { kept: 0, last: "needless" },
    });
    await admin.delete(`/admin/allowed/${hashOf(bytes)}`);
    await expectEverywhere(member, hashOf(bytes), "malicious");
    expect((await rescan(member, bytes)).verdict).toBe("malicious");
  });

  test("behind a kept password, by a rescan and by hunts", async () => {
    const [member, other] = [await server.member(), await server.member()];
    const later = newMarker();
    const live = await watch(member, later.rules);
    const zip = await lock("sesame", "inner.txt", uniqueText(later.marker));
    expect((await member.upload(zip, "a.zip", { private: true })).body.verdict).toBe("incomplete");
    await other.upload(zip, "b.zip");
    expect(await rescan(member, zip, { password: "sesame" })).toMatchObject({
      verdict: "undetected",
      passwords: { kept: 1 },
    });
    expect(JSON.stringify(await server.context.db(filePasswords).find({}))).not.toContain("sesame");
    await quiet(server);
    expect(await namesIn(member, `${live}/results`)).toEqual(["a.zip"]);
    await member.delete(live);

    const since = new Date(
      Date.parse((await member.get(`/files/${hashOf(zip)}`)).body.firstSubmittedAt) - 1,
    ).toISOString();
    expect((await hunt(member, later.rules, { since })).matches).toBe(1);
    expect((await hunt(other, later.rules, { since })).matches).toBe(0);
    await loadRules(server, { "later.yar": later.rules });
    await rescan(other, zip);
    await expectEverywhere(member, hashOf(zip), "malicious");
    await expectEverywhere(other, hashOf(zip), "incomplete");
    await member.delete(`/files/${hashOf(zip)}`);
    expect(await server.context.db(filePasswords).count({ sha256: hashOf(zip) })).toBe(0);
  });

  test("behind a password that was forgotten, where the lists are still asked and the page asks for it", async () => {
    const member = await server.member();
    const [listed, linked, found] = [
      uniqueText(),
      uniqueText("See https://late.example.test/x or"),
      uniqueText(marker),
    ];
    const zips = await Promise.all([listed, linked, found].map((inner) => lock("sesame", "inner.txt", inner)));
    for (const zip of zips) {
      await member.upload(zip, "a.zip", { password: "sesame" });
      expect(await summaryPage(member, zip)).toContain("Forget");
      expect((await member.delete(`/files/${hashOf(zip)}/passwords`)).status).toBe(200);
      expect(await server.context.db(filePasswords).count({ sha256: hashOf(zip) })).toBe(0);
    }
    await loadRules(server, { "late.txt": `${hashOf(listed)}\nlate.example.test\n` });
    for (const zip of [...zips, ...zips]) {
      expect(await rescan(member, zip)).toMatchObject({
        verdict: "malicious",
        findings: [{ path: "inner.txt" }],
        unscanned: [],
        rulesOutOfDate: true,
        passwords: { kept: 0, neededAgain: true },
      });
    }
    expect(await summaryPage(member, zips[0])).toContain("Give it again");
    expect(await rescan(member, zips[0], { password: "sesame" })).toMatchObject({
      rulesOutOfDate: false,
      passwords: { kept: 1, neededAgain: false },
    });
  });

  test("when a second lock is opened, or a lock inside a lock, and a wrong password says so", async () => {
    const member = await server.member();
    const mail = mailWith({
      "a.zip": await lock("first", "bad.txt", uniqueText(marker)),
      "b.zip": await lock("second", "c.zip", await lock("third", "deep.txt", uniqueText())),
    });
    const state = ({ verdict, unscanned, passwords }) => [verdict, unscanned.length, passwords.kept, passwords.last];
    expect(state((await member.upload(mail, "a.eml", { password: "first" })).body)).toEqual([
      "malicious",
      1,
      1,
      "opened",
    ]);
    expect(state(await rescan(member, mail, { password: "mistyped" }))).toEqual(["malicious", 1, 1, "wrong"]);
    expect(await summaryPage(member, mail)).toContain("That password opened nothing");
    expect(state(await rescan(member, mail, { password: "second" }))).toEqual(["malicious", 1, 2, "opened"]);
    expect(state(await rescan(member, mail, { password: "third" }))).toEqual(["malicious", 0, 3, "opened"]);
  });
});

describe.each(storeKinds)("on %s", (kind) => {
  test("with KEEP_PASSWORDS=off none is kept, and what each one opened adds up", async () => {
    const server = await startServer(kind, { KEEP_PASSWORDS: "off" });
    const member = await server.member();
    const { marker, rules } = newMarker();
    await loadRules(server, { "marked.yar": rules });
    const deep = uniqueText();
    const mail = mailWith({
      "a.zip": await lock("first", "bad.txt", uniqueText(marker)),
      "b.zip": await lock("second", "c.zip", await lock("third", "deep.txt", deep)),
    });
    const path = `/files/${hashOf(mail)}`;
    await member.upload(mail, "a.eml", { password: "first" });
    const { body } = await member.post(`${path}/rescan?wait=100`, { password: "third", passwords: ["second"] });
    expect(body).toMatchObject({ verdict: "malicious", unscanned: [], passwords: { kept: 0, last: "opened" } });
    await quiet(server);
    expect(await server.context.db(filePasswords).count({})).toBe(0);
    expect((await member.page("/")).html).toContain("then forgotten");

    await recheckWith(server, { "late.hsb": `${hashOf(deep)}:${deep.length}:Deep.Listed` });
    const paths = (await member.get(path)).body.findings.map((finding) => finding.path);
    expect(paths).toEqual(["b.zip > c.zip > deep.txt", "a.zip > bad.txt"]);
  });

  test("a re-check uses kept passwords, and passwords that wait together are all tried", async () => {
    const server = await startServer(kind, {}, { work: false });
    const member = await server.member();
    const { marker, rules } = newMarker();
    const zip = await lock("outer", "c.zip", await lock("inner", "deep.txt", uniqueText(marker)));
    await member.upload(zip, "a.zip", { password: "inner", wait: 0 });
    await member.post(`/files/${hashOf(zip)}/rescan`, { password: "outer" });
    server.work();
    expect((await member.get(`/files/${hashOf(zip)}?wait=100`)).body).toMatchObject({
      verdict: "undetected",
      history: [{}],
    });
    await recheckWith(server, { "marked.yar": rules });
    await expectEverywhere(member, hashOf(zip), "malicious");
    expect(await itemsOf(member, "/notifications")).toMatchObject([{ before: "undetected", verdict: "malicious" }]);
  });
});
