import { createHmac } from "node:crypto";
import { text } from "node:stream/consumers";
import { describe, expect, test, vi } from "vitest";
import { notifying } from "../../src/services/notifications/feature.ts";
import { sweepIfDue } from "../../src/services/rechecks.ts";
import { DAY } from "../../src/services/time.ts";
import { readSettings } from "../../src/settings/index.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { notifications } from "../../src/store/records/notifications.ts";
import { files } from "../../src/store/records/submissions.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { ruleFor, serve, writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { bellCount, eventually, idle, itemsOf, newMarker } from "./support.ts";

async function loadRules({ context }, rules) {
  writeFiles(context.settings.rulesDir, rules);
  await context.intel.refresh();
}

async function changeRules(server, rules) {
  await loadRules(server, rules);
  await sweepIfDue(server.context);
  await idle(server);
}

/** Answers with each of `statuses` in turn, and then with 204. */
async function receiver(...statuses) {
  const received = [];
  const { url } = await serve({
    "/hook": async (request, response) => {
      received.push({ method: request.method, headers: request.headers, body: await text(request) });
      response.writeHead(statuses.shift() ?? 204, { location: "/elsewhere" }).end();
    },
  });
  return { received, env: { WEBHOOK_URL: `${url}/hook`, WEBHOOK_SECRET: "test secret", NO_PROXY: "*" } };
}

describe.each(storeKinds)("re-checks on %s", (kind) => {
  test("new rules reach recent files and URLs, and their submitters are told", async () => {
    const server = await startServer(kind);
    const [member, discreet, bystander] = [await server.member(), await server.member(), await server.member()];
    const { marker, rules } = newMarker();
    const [recent, old, harmless] = [uniqueText(marker), uniqueText(marker), uniqueText()];
    for (const bytes of [recent, old, harmless]) await member.upload(bytes, "report.txt");
    await discreet.upload(recent, "secret.txt", { private: true });
    const url = (await member.submitUrl("https://shop.example.test/offer")).body;
    await server.context.db(files).updateOne({ sha256: hashOf(old) }, { set: { submittedAt: Date.now() - 15 * DAY } });
    await changeRules(server, { "new.yar": rules, "bad.txt": "shop.example.test\n" });

    const worse = { kind: "verdict", before: "undetected", verdict: "malicious", read: false };
    const told = await itemsOf(member, "/notifications");
    // Files and URLs are re-checked side by side, so either can come first.
    expect(told.toSorted((a, b) => a.subject.kind.localeCompare(b.subject.kind))).toMatchObject([
      { ...worse, findings: ["Marked"], subject: { sha256: hashOf(recent), fileName: "report.txt" } },
      { ...worse, subject: { kind: "url", id: url.id } },
    ]);
    expect(await itemsOf(discreet, "/notifications")).toMatchObject([{ subject: { fileName: "secret.txt" } }]);
    expect(await itemsOf(bystander, "/notifications")).toEqual([]);

    const report = async (bytes) => (await member.get(`/files/${hashOf(bytes)}`)).body;
    const page = async (bytes) => (await member.page(`/files/${hashOf(bytes)}`)).html;
    expect((await report(recent)).history.map(({ verdict }) => verdict)).toEqual(["undetected", "malicious"]);
    expect(await report(harmless)).toMatchObject({ rulesOutOfDate: false, history: [{ verdict: "undetected" }] });
    expect(await report(old)).toMatchObject({ rulesOutOfDate: true, verdict: "undetected" });
    expect(await page(recent)).toContain("Verdict history");
    expect(await page(recent)).not.toContain("out of date");
    expect(await page(old)).toContain("out of date");

    expect((await bystander.patch(`/notifications/${told[0].id}`, { read: true })).status).toBe(404);
    expect((await bystander.delete(`/notifications/${told[0].id}`)).status).toBe(404);
    expect(await bellCount(member)).toBe(2);
    await member.post("/notifications/read", { through: told[1].id });
    expect(await itemsOf(member, "/notifications?unread=true")).toEqual([told[0]]);
    await member.patch(`/notifications/${told[0].id}`, { read: true });
    expect(await bellCount(member)).toBe(0);

    await discreet.post("/delete_user", { userEmail: discreet.email });
    await member.delete(`/urls/${url.id}`);
    expect(await server.context.db(notifications).count({})).toBe(1);
    await member.delete(`/files/${hashOf(recent)}`);
    expect(await server.context.db(notifications).count({})).toBe(0);
    await server.stop();
  });

  test("a change made while the server was down is swept once, by two processes", async () => {
    const first = await startServer(kind);
    const { token, upload } = await first.member();
    const { marker, rules } = newMarker();
    for (const name of ["a", "b", "c"]) await upload(uniqueText(marker), name);
    await changeRules(first, {});
    await first.stop();
    writeFiles(first.context.settings.rulesDir, { "new.yar": rules });
    const servers = [
      await startServer(kind, first.env, { work: false }),
      await startServer(kind, first.env, { work: false }),
    ];
    const scans = servers.map(({ context }) => vi.spyOn(context.backgroundPool, "gatherEvidence"));
    for (const server of servers) server.work();
    const member = apiClient(servers[0].url, token);
    await eventually(async () => expect(await itemsOf(member, "/notifications")).toHaveLength(3));
    await idle(servers[0]);
    expect(scans.flatMap((spy) => spy.mock.calls)).toHaveLength(3);
    for (const server of servers) await server.stop();
  });

  test("the webhook is signed, retried, told once, and silent about private files", async () => {
    const { received, env } = await receiver(302);
    const server = await startServer(kind, { ...env, PUBLIC_URL: "https://lazaret.example.test/" });
    const member = await server.member("Ana");
    const { marker, rules } = newMarker();
    const { sha256 } = (await member.upload(uniqueText(marker), "façade.txt")).body;
    await member.upload(uniqueText(marker), "secret.txt", { private: true });
    await changeRules(server, { "new.yar": rules });
    const entry = await server.context.db(files).findOne({ sha256 });
    const analysis = { verdict: "malicious", securityLevel: 75, findings: [] };
    await notifying.fileJudged(server.context, { entry, before: "undetected", analysis });
    await idle(server);

    expect(await itemsOf(member, "/notifications")).toHaveLength(2);
    expect(received.map(({ method, body }) => [method, body])).toEqual(Array(2).fill(["POST", received[0].body]));
    const { headers, body } = received[1];
    const timestamp = headers["x-lazaret-timestamp"];
    const signature = createHmac("sha256", "test secret").update(`${timestamp}.${body}`).digest("hex");
    expect(headers["x-lazaret-signature"]).toBe(`sha256=${signature}`);
    expect(timestamp - received[0].headers["x-lazaret-timestamp"]).toBeGreaterThanOrEqual(2);
    expect(JSON.parse(body)).toEqual({
      id: expect.any(String),
      event: "verdict.worsened",
      at: expect.any(String),
      before: "undetected",
      verdict: "malicious",
      securityLevel: 75,
      findings: ["Marked"],
      subject: { kind: "file", sha256, fileName: "façade.txt" },
      submitter: { username: "Ana", profileId: expect.any(String) },
      link: `https://lazaret.example.test/files/${sha256}`,
    });
    await server.stop();
  });
});

test("rules that keep changing do not keep the oldest file waiting", async () => {
  const server = await startServer();
  const member = await server.member();
  const hashes = [];
  for (const name of ["a", "b", "c"]) hashes.unshift((await member.upload(uniqueText(), name)).body.sha256);
  await changeRules(server, {});
  const { backgroundPool } = server.context;
  const realScan = backgroundPool.gatherEvidence.bind(backgroundPool);
  const order = [];
  backgroundPool.gatherEvidence = async (job) => {
    order.push(hashes.indexOf(hashOf(job.bytes)));
    if (order.length < 3) await loadRules(server, { "new.yar": ruleFor(`Change${order.length}`, "absent") });
    return realScan(job);
  };
  await changeRules(server, { "new.yar": ruleFor("Change", "absent") });
  expect(order).toEqual([0, 1, 2, 0, 1]);
  for (const hash of hashes) expect((await member.get(`/files/${hash}`)).body.rulesOutOfDate).toBe(false);
  await server.stop();
});

test("each turn for the worse is news, and a turn for the better is not", async () => {
  const server = await startServer();
  const member = await server.member();
  const { marker } = newMarker();
  await member.upload(uniqueText(marker));
  for (const score of [50, 90, 5, 100])
    await changeRules(server, { "new.yar": ruleFor("M", marker, `score = ${score}`) });
  expect((await itemsOf(member, "/notifications")).map(({ before, verdict }) => `${before} ${verdict}`)).toEqual([
    "undetected malicious",
    "suspicious malicious",
    "undetected suspicious",
  ]);
  await server.stop();
});

test("a message is dropped once its file is private, or after a day of failures", async () => {
  const { received, env } = await receiver(...Array(50).fill(503));
  const server = await startServer("sqlite", env);
  const member = await server.member();
  const { marker, rules } = newMarker();
  const withdrawn = uniqueText(marker);
  for (const bytes of [withdrawn, uniqueText(marker)]) await member.upload(bytes);
  await loadRules(server, { "new.yar": rules });
  await sweepIfDue(server.context);
  const waiting = () => server.context.db(jobs).count({ kind: "webhook" });
  await eventually(async () => expect(new Set(received.map(({ body }) => body)).size).toBe(2));
  await member.upload(withdrawn, "note.txt", { private: true });
  await eventually(async () => expect(await waiting()).toBe(1));
  await server.context.db(jobs).updateMany({ kind: "webhook" }, { set: { createdAt: Date.now() - 2 * DAY } });
  await idle(server);
  expect(received.at(-1).body).not.toContain(hashOf(withdrawn));
  await server.stop();
});

test("RECHECK_DAYS=0 checks nothing again", async () => {
  const server = await startServer("sqlite", { RECHECK_DAYS: "0" });
  const member = await server.member();
  const { marker, rules } = newMarker();
  const { sha256 } = (await member.upload(uniqueText(marker))).body;
  await changeRules(server, { "new.yar": rules });
  expect((await member.get(`/files/${sha256}`)).body).toMatchObject({ verdict: "undetected", rulesOutOfDate: true });
  await server.stop();
});

test("a webhook without a secret is refused at start", () => {
  expect(() => readSettings({ WEBHOOK_URL: "https://hooks.example.test/" })).toThrow(/WEBHOOK_SECRET/);
});
