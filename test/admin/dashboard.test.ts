import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { retention } from "../../src/services/admin/retention.ts";
import { COUNTED_LIVE, census } from "../../src/services/admin/storage.ts";
import { DAY, MINUTE } from "../../src/services/time.ts";
import { auditEvents } from "../../src/store/records/accounts.ts";
import { jobs, state } from "../../src/store/records/coordination.ts";
import { files, urls } from "../../src/store/records/submissions.ts";
import { chartOf } from "../../src/web/admin/chart.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const figures = async (admin) => (await admin.get("/admin/dashboard")).body;
const health = async (admin, name) => (await figures(admin)).engines.find((engine) => engine.name === name);
const scrape = async (server, token) =>
  fetch(`${server.url}/metrics`, { headers: token ? { authorization: `Bearer ${token}` } : {} });

describe.each(storeKinds)("on %s", (kind) => {
  it("the dashboard and the metrics follow the queue, the verdicts and the storage", async () => {
    const server = await startServer(kind, {}, { work: false });
    const [admin, member] = [await server.admin(), await server.member()];
    const metrics = async () => (await (await scrape(server, admin.token)).text()).split("\n");
    const note = uniqueText();
    await member.upload(note, "note.txt", { wait: 0 });
    await member.upload(eicar(), "test.com", { wait: 0 });
    await server.context.db(jobs).updateOne({ lane: "file" }, { set: { availableAt: Date.now() - 10 * MINUTE } });
    const [lane] = (await figures(admin)).queue;
    expect(lane).toMatchObject({ lane: "file", waiting: 2, running: 0 });
    expect(lane.oldestWaitSeconds).toBeGreaterThanOrEqual(600);
    expect((await admin.page("/admin")).html).toMatch(/Oldest: 1\d minutes/);
    expect((await health(admin, "Workers")).state).toBe("down");
    expect(await metrics()).toEqual(
      expect.arrayContaining(['lazaret_queue_waiting{lane="file"} 2', "lazaret_worker_alive 0"]),
    );

    server.work();
    for (const bytes of [note, eicar()]) await member.get(`/files/${hashOf(bytes)}?wait=100`);
    await admin.upload(note);
    await member.submitUrl("https://example.test/");
    await vi.waitFor(async () => expect((await health(admin, "Workers")).state).toBe("ok"), 30_000);
    const { days, storage, confinement } = await figures(admin);
    expect(confinement).toBe(server.context.pool.confinement.kind);
    expect((await admin.page("/admin")).html).toContain("Analysis is confined");
    expect(days).toHaveLength(30);
    expect(days.at(-1)).toMatchObject({ files: 3, urls: 1, malicious: 1, undetected: 3 });
    const bytes = note.length + eicar().length;
    expect(storage.census).toMatchObject({ fileEntries: 3, urlEntries: 1, distinctFiles: 2, bytes });
    expect(await metrics()).toEqual(
      expect.arrayContaining([
        'lazaret_scans_total{kind="file",verdict="malicious"} 1',
        'lazaret_http_request_duration_seconds_count{method="GET",route="/api/v1/files/:hash",status="200"} 2',
        expect.stringMatching(/^process_resident_memory_bytes [1-9]\d+$/),
      ]),
    );
    expect((await metrics()).join()).not.toContain(hashOf(note));
    expect([(await scrape(server)).status, (await scrape(server, member.token)).status]).toEqual([401, 403]);

    await admin.post("/admin/allowed", { value: hashOf(eicar()), reason: "A test file" });
    await member.post(`/files/${hashOf(eicar())}/rescan?wait=100`);
    expect((await figures(admin)).days.at(-1)).toMatchObject({ files: 3, malicious: 0, undetected: 4 });
    expect((await admin.get("/admin/dashboard?days=9999")).status).toBe(400);
  });

  it("a large installation shows its last census, and retention clears it in batches", async () => {
    const server = await startServer(kind, {}, { work: false });
    const { context } = server;
    const [admin, member] = [await server.admin(), await server.member()];
    const [old, mixed] = [uniqueText(), uniqueText()];
    for (const bytes of [old, mixed]) await member.upload(bytes, "a.txt", { wait: 0 });
    await member.post("/urls", { url: "https://old.example.test/" });
    const longAgo = Date.now() - 31 * DAY;
    for (const entries of [files, urls]) await context.db(entries).updateMany({}, { set: { submittedAt: longAgo } });
    const model = await context.db(files).findOne({});
    await admin.upload(mixed, "b.txt", { wait: 0 });
    await member.post("/urls", { url: "https://new.example.test/" });
    // Three entries for each content, so that one content straddles the end of a batch.
    const copies = Array.from({ length: COUNTED_LIVE + 1 }, (_, index) => ({
      ...model,
      _id: 1000 + index,
      sha256: hashOf(String(Math.floor(index / 3))),
      size: 10,
      submittedAt: index < 330 ? longAgo : Date.now(),
    }));
    await context.db(files).putMany(copies);
    expect((await figures(admin)).storage.census).toBeNull();
    await census.run(context);
    const bytes = 6670 + old.length + mixed.length;
    expect((await figures(admin)).storage.census).toMatchObject({ fileEntries: 2004, distinctFiles: 669, bytes });

    await context.db(auditEvents).updateMany({ action: "sign-up" }, { set: { at: Date.now() - 366 * DAY } });
    await retention.run(context);
    expect(await context.db(files).count({})).toBe(2004);
    await admin.patch("/admin/policy", { retentionDays: 30 });
    await retention.run(context);
    expect(await context.store.contents.size(hashOf(old))).toBeUndefined();
    expect((await admin.get(`/files/${hashOf(mixed)}/content`)).body).toEqual(mixed);
    expect((await member.get("/urls")).body.items).toMatchObject([{ url: "https://new.example.test/" }]);
    const log = (await admin.get("/admin/audit")).body.items;
    expect(log.filter(({ action }) => action === "entries-expired")).toMatchObject([{ subject: "332 files, 1 URL" }]);
    expect(log.filter(({ action }) => ["sign-up", "login"].includes(action))).toMatchObject(
      Array(2).fill({ action: "login" }),
    );
  });
});

describe("engines' health", () => {
  it("tells what is off, the WebAssembly fallback, and a worker that has gone quiet", async () => {
    const server = await startServer("sqlite", { YARA_BUILD: "wasm" }, { work: false });
    await server.context.db(state).put({ _id: "heartbeat", json: JSON.stringify(Date.now() - MINUTE) });
    const { engines } = await figures(await server.admin());
    expect(engines.map(({ state }) => state)).toEqual(["down", "degraded", "off", "off", "off", "off", "ok"]);
    expect(engines[1].detail).toContain("WebAssembly");
  });

  it("asks ClamAV, and sees it go away", async () => {
    const clamd = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end("stream: OK\0")));
    await once(clamd.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void clamd.close());
    const server = await startServer("sqlite", { CLAMD_URL: `127.0.0.1:${clamd.address().port}` }, { work: false });
    const admin = await server.admin();
    expect((await health(admin, "ClamAV")).state).toBe("ok");
    clamd.removeAllListeners("connection").on("connection", (socket) => socket.destroy());
    expect(await health(admin, "ClamAV")).toMatchObject({ state: "down", detail: expect.stringContaining("ClamAV") });
  });

  it("judges the upstream by its last answer", async () => {
    const upstream = await serve({ "*": (_request, response) => response.writeHead(401).end() });
    const server = await startServer("sqlite", { UPSTREAM_URL: upstream.url, UPSTREAM_KEY: "a-key", NO_PROXY: "*" });
    const admin = await server.admin();
    await admin.upload(uniqueText());
    const refused = { state: "degraded", detail: expect.stringContaining("refused the key") };
    expect(await health(admin, "Upstream")).toMatchObject(refused);
    upstream.routes["*"] = (_request, response) => response.writeHead(404).end("{}");
    await admin.upload(uniqueText());
    expect(await health(admin, "Upstream")).toMatchObject({ state: "ok", detail: "The last look-up succeeded." });
  });

  it("minds URL visits only when several fail in a row", async () => {
    const site = await serve({ "/fine": "Hello", "*": (request) => request.socket.destroy() });
    const server = await startServer("sqlite", { URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1/32" });
    const admin = await server.admin();
    const states = [];
    for (const path of ["1", "2", "3", "4", "5", "fine"]) {
      await admin.submitUrl(`${site.url}/${path}`);
      states.push((await health(admin, "URL visits")).state);
    }
    expect(states).toEqual(["ok", "ok", "ok", "ok", "degraded", "ok"]);
  });
});

it("the chart stacks a day's verdicts under a round scale", () => {
  const day = { date: "2030-01-31", files: 0, urls: 0, malicious: 0, suspicious: 0, incomplete: 0, undetected: 0 };
  const { grid, bars } = chartOf([day, { ...day, malicious: 2000, undetected: 5000 }]);
  expect(grid.map(({ label }) => label)).toEqual(["0", "2K", "4K", "6K", "8K"]);
  expect(bars).toMatchObject([
    { verdict: "malicious", x: "57%", y: "75%", height: "25%" },
    { verdict: "undetected", x: "57%", y: "12.5%", height: "62.5%" },
  ]);
});
