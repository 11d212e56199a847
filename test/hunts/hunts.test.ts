import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { enqueue } from "../../src/services/jobs/queue.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { huntResults, hunts } from "../../src/store/records/hunts.ts";
import { files } from "../../src/store/records/submissions.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { ENDLESS_RULE, ended, eventually, hunt, idle, itemsOf, lockedZip, namesIn, newMarker } from "./support.ts";

describe.each(storeKinds)("hunts on %s", (kind) => {
  test("finds files and inner files, and lists apart what it could not examine", async () => {
    const server = await startServer(kind);
    const [owner, hunter] = [await server.member(), await server.member()];
    const { marker, rules } = newMarker();
    const [plain, inner] = [uniqueText(marker), uniqueText(marker)];
    await owner.upload(plain, "plain.txt");
    await hunter.upload(plain, "my copy.txt");
    await owner.upload(buildZip({ "inner.zip": buildZip({ "deep.txt": inner }) }), "outer.zip");
    await owner.upload(uniqueText(), "other.txt");
    await owner.upload(lockedZip(), "locked.zip");
    const lost = (await owner.upload(uniqueText(marker), "lost.txt")).body.sha256;
    await server.context.store.contents.delete(lost);

    const done = await hunt(hunter, rules);
    expect(done).toMatchObject({ name: "Marked", status: "finished", total: 6, examined: 6, progress: 100 });
    expect(done).toMatchObject({ matches: 2, incomplete: 2 });
    const found = await itemsOf(hunter, `/hunts/${done.id}/results`);
    expect(found.map(({ file, hits }) => [file.fileName, hits])).toEqual([
      ["my copy.txt", [{ rule: "Marked", path: "", sha256: hashOf(plain) }]],
      ["outer.zip", [{ rule: "Marked", path: "inner.zip > deep.txt", sha256: hashOf(inner) }]],
    ]);
    expect(JSON.stringify(found)).not.toContain(marker);
    const gaps = await itemsOf(hunter, `/hunts/${done.id}/results?show=incomplete`);
    expect(gaps.map(({ file, unscanned }) => [file.fileName, unscanned[0].cause])).toEqual([
      ["locked.zip", "locked"],
      ["lost.txt", "unreadable"],
    ]);
    const { createdAt } = await server.context.db(files).findOne({ fileName: "outer.zip" });
    const since = new Date(createdAt).toISOString();
    expect(await hunt(hunter, rules, { since, until: since })).toMatchObject({ total: 1, matches: 1 });

    for (const other of [owner, await server.admin()]) {
      expect((await other.get(`/hunts/${done.id}`)).status).toBe(404);
      expect((await other.get(`/hunts/${done.id}/results`)).status).toBe(404);
      expect((await other.post(`/hunts/${done.id}/cancel`)).status).toBe(404);
      expect((await other.delete(`/hunts/${done.id}`)).status).toBe(404);
      expect(await itemsOf(other, "/hunts")).toEqual([]);
    }
    await hunter.delete(`/hunts/${done.id}`);
    expect(await server.context.db(huntResults).count({ huntId: done.id })).toBe(0);
    await hunter.post("/delete_user", { userEmail: hunter.email });
    expect([await server.context.db(hunts).count({}), await server.context.db(huntResults).count({})]).toEqual([0, 0]);
    await server.stop();
  });

  test("a file that is private, or is hidden later, leaves no trace", async () => {
    const server = await startServer(kind);
    const [owner, hunter, third] = [await server.member(), await server.member(), await server.member()];
    const { marker, rules } = newMarker();
    const [withdrawn, deleted, twinned, stays] = [1, 2, 3, 4].map(() => uniqueText(marker));
    const locked = lockedZip();
    await owner.upload(uniqueText(marker), "secret.txt", { private: true });
    await third.upload(twinned, "secret twin.txt", { private: true });
    for (const bytes of [withdrawn, deleted, twinned, locked]) await owner.upload(bytes);
    await owner.upload(stays, "stays.txt");
    const { id, ...before } = await hunt(hunter, rules);
    expect(before).toMatchObject({ total: 5, matches: 4, incomplete: 1 });
    expect(await hunt(owner, rules)).toMatchObject({ total: 6, matches: 5 });

    for (const bytes of [withdrawn, locked]) await owner.upload(bytes, "note.txt", { private: true });
    for (const bytes of [deleted, twinned]) await owner.delete(`/files/${hashOf(bytes)}`);
    await third.upload(withdrawn, "public again, but after the hunt.txt");
    const after = { total: 1, examined: 1, examinedBytes: stays.length, matches: 1, incomplete: 0 };
    expect((await hunter.get(`/hunts/${id}`)).body).toMatchObject(after);
    expect(await itemsOf(hunter, "/hunts")).toMatchObject([{ matches: 1 }]);
    const page = (await hunter.get(`/hunts/${id}/results?limit=1`)).body;
    expect(page).toMatchObject({ items: [{ file: { fileName: "stays.txt" } }], cursor: null });
    expect(await server.context.db(huntResults).count({ subject: hashOf(deleted) })).toBe(0);
    await server.stop();
  });

  test("gives way to waiting scans, and resumes after a restart where it was", async () => {
    const first = await startServer(kind);
    const member = await first.member();
    const { marker, rules } = newMarker();
    for (const name of ["a", "b", "c"]) await member.upload(uniqueText(marker), name);
    // No worker knows this kind of job, so it waits for good.
    const block = () => enqueue(first.context, { name: "unknown", lane: "file" }, "scan");
    const { backgroundPool } = first.context;
    const realHunt = backgroundPool.hunt.bind(backgroundPool);
    backgroundPool.hunt = (job) => realHunt(job).finally(block);
    const { id } = (await member.post("/hunts", { rules })).body;
    const progress = async () => (await member.get(`/hunts/${id}`)).body;
    await eventually(async () => expect((await progress()).examined).toBe(1));
    await sleep(1300);
    expect(await progress()).toMatchObject({ status: "running", examined: 1, progress: 33, matches: 1 });
    const [earliest] = await itemsOf(member, `/hunts/${id}/results`);
    await first.stop();

    const second = await startServer(kind, first.env);
    await second.context.db(jobs).delete({ lane: "file" });
    const again = apiClient(second.url, member.token);
    expect(await ended(again, id)).toMatchObject({ status: "finished", examined: 3, matches: 3 });
    const page = (await again.get(`/hunts/${id}/results?limit=2`)).body;
    expect(await itemsOf(again, `/hunts/${id}/results?cursor=${page.cursor}`)).toEqual([earliest]);
    await second.stop();
  });
});

test("cancelling ends a rule in the middle of a file, and scans go on meanwhile", async () => {
  const server = await startServer();
  const member = await server.member();
  await member.upload(uniqueText());
  const { id } = (await member.post("/hunts", { rules: ENDLESS_RULE })).body;
  await eventually(async () => expect((await member.get(`/hunts/${id}`)).body.status).toBe("running"));
  expect((await member.upload(uniqueText())).body.verdict).toBe("undetected");
  expect((await member.post(`/hunts/${id}/cancel`)).body).toMatchObject({ status: "cancelled", examined: 0 });
  expect(await hunt(member, "rule All { condition: true }")).toMatchObject({ matches: 2 });
  await idle(server);
  await server.stop();
});

test("stops at the limit of matches, and says so", async () => {
  const server = await startServer("sqlite", { HUNT_MAX_MATCHES: "2" });
  const member = await server.member();
  for (const name of ["a", "b", "c"]) await member.upload(uniqueText(), name);
  const done = await hunt(member, "rule All { condition: true }");
  expect(done).toMatchObject({ status: "stopped", examined: 2, problem: expect.stringContaining("2 matching files") });
  expect(await namesIn(member, `/hunts/${done.id}/results`)).toEqual(["b", "c"]);
  await server.stop();
});

test("refuses rules that cannot run, and too many hunts", async () => {
  const server = await startServer("sqlite", {}, { work: false });
  const member = await server.member();
  const many = Array.from({ length: 301 }, (_, index) => `rule R${index} { condition: true }`).join("\n");
  const rules = "rule A { condition: true }";
  for (const [body, status, reason] of [
    [{ rules: "\ufeff\r\n\r\nrule A {\r\n condition: nonsense }" }, 400, /Line 4: .*nonsense/],
    [{ rules: " \n" }, 400, /empty/],
    [{ rules: "private rule A { condition: true }" }, 400, /no rule that can match/],
    [{ rules: `include "other.yar"\n${rules}` }, 400, /include/i],
    [{ rules: `${rules}\0` }, 400, /NUL/],
    [{ rules: many }, 400, /300 rules/],
    [{ rules: `${rules}${" ".repeat(300_000)}` }, 413, /256 KB/],
    [{ rules, name: "n".repeat(301) }, 400, /name is longer/],
    [{ rules, since: "2020-02-01T00:00:00Z", until: "2020-01-01T00:00:00Z" }, 400, /span of time/],
  ]) {
    expect(await member.post("/hunts", body)).toMatchObject({
      status,
      body: { statusMessage: expect.stringMatching(reason) },
    });
  }
  const answers = await Promise.all([1, 2, 3, 4].map(() => member.post("/hunts", { rules })));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 429]);
  const saved = await Promise.all(Array.from({ length: 21 }, () => member.post("/live-hunts", { rules })));
  expect(saved.filter(({ status }) => status !== 200)).toMatchObject([{ status: 409 }]);
  expect((await member.get("/hunts/1e0")).status).toBe(404);
  await server.stop();
});
