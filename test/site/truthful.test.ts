import { beforeAll, describe, expect, test } from "vitest";
import { retention } from "../../src/services/admin/retention.ts";
import { hashtagsIn } from "../../src/services/community/hashtags.ts";
import { DAY } from "../../src/services/time.ts";
import { tags } from "../../src/store/records/community.ts";
import { feedRecords } from "../../src/store/records/intel.ts";
import { expiries } from "../../src/store/records/reports.ts";
import { files, urls } from "../../src/store/records/submissions.ts";
import { sourceRow } from "../../src/web/admin/source-row.ts";
import { uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

test.each([
  ["Ticket #1234, #12-7 and #3.5", []],
  ['#include <stdio.h>\n#Define A\n#If VBA7 Then\n#import "a.h"', []],
  ["color: #ff0000, and the cells say #REF! or #N/A", []],
  ["`#quoted` and\n```\n#fenced\n```\nbut #this", ["this"]],
  ["#c2 #0day #case-1042 #includes #import #decade", ["c2", "0day", "case-1042", "includes", "import", "decade"]],
  ["#Троянский #Résumé #resume #Straße #ＡＰＴ", ["троянский", "résumé", "straße", "apt"]],
])("%j has the tags %j", (text, expected) => expect(hashtagsIn(text)).toEqual(expected));

test("a feed that fails does not pass its last success off as a check", () => {
  const feed = {
    url: "https://feed.example.test/",
    counts: {},
    checkedAt: new Date(Date.now() - 3 * DAY).toISOString(),
  };
  expect(sourceRow(feed, true).checked).toMatch(/^Checked 3/);
  expect(sourceRow({ ...feed, error: "It is down." }, true).checked).toMatch(/^Last success 3/);
  expect(sourceRow({ ...feed, error: "It is down.", checkedAt: undefined }, true).checked).toBe("Never downloaded");
});

describe.each(storeKinds)("on %s", (kind) => {
  let server, ana, bob, admin;
  const upload = async (member, ...more) => `/files/${(await member.upload(uniqueText(), ...more)).body.sha256}`;
  const tagsAt = async (member, path) => (await member.get(`${path}/community`)).body.tags.map(({ tag }) => tag);
  const audited = async (action) => (await admin.get(`/admin/audit?action=${action}`)).body.items.length;

  beforeAll(async () => {
    server = await startServer(kind);
    [ana, bob, admin] = await Promise.all([server.member("ana"), server.member("bob"), server.admin("admin")]);
  });

  test("a tag keeps its spelling, also one that was stored without it, and is found and removed by any", async () => {
    const path = await upload(ana);
    await ana.post(`${path}/comments`, { text: "Это #Троянский" });
    await server.context.db(tags).updateMany({}, { set: { spelling: undefined } });
    await ana.post(`${path}/tags`, { tags: ["Café", "1234"] });
    expect(await tagsAt(bob, path)).toEqual(["1234", "café", "троянский"]);
    expect((await bob.get(`/search?q=${encodeURIComponent("tag:ТРОЯНСКИЙ")}`)).body.items).toHaveLength(1);
    await ana.delete(`${path}/tags/cafe`);
    expect(await tagsAt(bob, path)).toEqual(["1234", "троянский"]);
  });

  test("only its author edits a comment, and its tags and the search follow", async () => {
    const path = await upload(ana);
    const { id } = (await ana.post(`${path}/comments`, { text: "A mistake #wrong #kept #removed" })).body;
    await admin.delete(`${path}/tags/removed`);
    for (const other of [bob, admin]) expect((await other.patch(`/comments/${id}`, { text: "No" })).status).toBe(403);
    expect((await ana.patch(`/comments/${id}`, { text: " " })).status).toBe(400);
    const text = "Mended #right #kept #removed";
    const edited = (await ana.patch(`/comments/${id}`, { text })).body;
    expect(edited).toMatchObject({ id, text, editable: true, editedAt: expect.any(String) });
    expect(await tagsAt(bob, path)).toEqual(["kept", "right"]);
    expect((await bob.get("/search?q=comment:mistake")).body.items).toEqual([]);
    expect((await bob.get("/search?q=comment:mended")).body.items).toHaveLength(1);
  });

  test("a private comment stays so, with its new tags, when it is edited after someone else submits the file", async () => {
    const bytes = uniqueText();
    const path = `/files/${(await ana.upload(bytes, "a.txt", { private: true })).body.sha256}`;
    const { id } = (await ana.post(`${path}/comments`, { text: "Mine" })).body;
    await bob.upload(bytes);
    await ana.patch(`/comments/${id}`, { text: "Mine #confidential" });
    expect([await tagsAt(ana, path), await tagsAt(bob, path)]).toEqual([["confidential"], []]);
    expect((await ana.page(path)).html).toContain("confidential");
    expect((await bob.page(path)).html).not.toMatch(/confidential|What members say/);
  });

  test("a second submitter is not offered to stop another's sharing, and asking anyway is not audited", async () => {
    const bytes = uniqueText();
    const path = `/files/${(await ana.upload(bytes)).body.sha256}`;
    await bob.upload(bytes);
    await ana.put(`${path}/shared`);
    const { html } = await bob.page(path);
    expect(html).toContain("Shared by another submitter");
    expect(html).not.toContain("Stop sharing");
    const { body } = await bob.delete(`${path}/shared`);
    expect(body).toMatchObject({ shared: true, statusMessage: expect.stringMatching(/^Nothing changed/) });
    expect(await audited("file-unshared")).toBe(0);
    expect((await ana.page(path)).html).toContain("Stop sharing");
    expect((await ana.delete(`${path}/shared`)).body.shared).toBe(false);
    expect(await audited("file-unshared")).toBe(1);
  });

  test("a feed that is added again keeps its name and interval", async () => {
    const url = "https://feed.example.test/list.txt";
    const { id } = (await admin.post("/admin/sources", { url, name: "Our list", everyHours: 3 })).body;
    expect((await admin.post("/admin/sources", { url })).body).toEqual({ id });
    const again = await admin.form("/admin/sources/add", { url: ` ${url}`, name: "Other", everyHours: "24" });
    expect(again.html).toContain("already here, as “Our list”");
    expect(await server.context.db(feedRecords).get(id)).toMatchObject({ name: "Our list", everyHours: 3 });
    expect(await audited("source-added")).toBe(1);
  });

  test("only a file that could fit is told to make room", async () => {
    const carol = await server.member();
    await admin.patch(`/admin/users/${carol.email}`, { quota: 100 });
    await carol.upload(uniqueText());
    expect((await carol.upload(uniqueText())).body.statusMessage).toContain("Delete some files");
    const { status, body } = await carol.upload(Buffer.alloc(101, "a"));
    expect([status, body.statusMessage]).toEqual([
      413,
      expect.stringContaining("larger than your whole storage quota"),
    ]);
    expect(body.statusMessage).not.toContain("Delete");
  });

  test("a stranger is told that the name was not weighed, and gets only the fields that the manual lists", async () => {
    const { body } = await server.stranger.get(await upload(ana, "invoice.pdf.exe"));
    expect(body.advice).toContain("its name was not taken into account");
    const outcome = "status verdict securityLevel advice findings unscanned engines submitted";
    const scan = "analysedAt rulesVersion rulesOutOfDate protection";
    const file = "md5 sha1 sha256 sha512 size type typeDescription";
    expect(Object.keys(body).sort()).toEqual(`${outcome} ${scan} ${file}`.split(" ").sort());
  });

  test("what retention deleted says so, to those who could see it", async () => {
    const dora = await server.member();
    const [open, hidden] = [await upload(dora), await upload(dora, "a.txt", { private: true })];
    const url = `/urls/${(await dora.submitUrl("https://old.example.test/")).body.id}`;
    await admin.patch("/admin/policy", { retentionDays: 30 });
    const old = { set: { submittedAt: Date.now() - 31 * DAY } };
    for (const entries of [files, urls]) await server.context.db(entries).updateMany({ userId: dora.email }, old);
    await retention.run(server.context);

    const isTold = async (caller, path) => /was deleted on .* for 30 days/.test((await caller.page(path)).html);
    for (const path of [
      open,
      `${open}/details`,
      url,
      `/search?q=${open.slice(7)}`,
      "/search?q=https://old.example.test/",
    ])
      expect(await isTold(bob, path), path).toBe(true);
    expect([await isTold(dora, hidden), await isTold(bob, hidden)]).toEqual([true, false]);
    expect([await isTold(server.stranger, open), await isTold(server.stranger, hidden)]).toEqual([true, false]);
    expect((await dora.get(open)).status).toBe(404);
    expect((await dora.page("/my/files")).html).toContain("2 files of yours were deleted");

    await admin.delete(`/admin/users/${dora.email}`);
    await expect.poll(() => server.context.db(expiries).count({ userId: dora.email })).toBe(0);
    expect([await isTold(admin, open), await isTold(admin, hidden)]).toEqual([true, false]);
  });
});
