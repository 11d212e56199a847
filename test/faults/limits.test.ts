import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/package.ts";
import { jobs } from "../../src/store/records/coordination.ts";
import { hunts } from "../../src/store/records/hunts.ts";
import { fileCards } from "../../src/store/records/reports.ts";
import { files } from "../../src/store/records/submissions.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { limitsClient, requestLimits } from "../support/request-limits.mjs";
import { startServer } from "../support/server.ts";

let server, api;
beforeAll(async () => {
  server = await startServer("sqlite", {}, { work: false });
  api = await limitsClient(server.url, await server.admin());
});

test.each(requestLimits)(
  "past the limit on %s, a request is refused with the reason",
  async (_name, send, status, reason) => {
    expect(await send(api)).toEqual({ status, text: expect.stringMatching(reason) });
  },
);

test.each(['name="note"', 'name="other"; filename="a"'])("a form's endless part with %s is cut off", async (part) => {
  const small = await startServer("sqlite", { MAX_FILE_SIZE: "1MB" }, { work: false });
  const headers = { "x-apikey": (await small.member()).token, "content-type": "multipart/form-data; boundary=b" };
  const sending = request(`${small.url}/api/v1/files`, { method: "POST", headers }).on("error", () => {});
  sending.write(`--b\r\nContent-Disposition: form-data; ${part}\r\n\r\n${"a".repeat(2 << 20)}`);
  expect((await once(sending, "response"))[0].statusCode).toBe(413);
  sending.destroy();
});

test("a wait of an hour ends after 300 seconds", async () => {
  const reads = vi.spyOn(server.context.db(jobs), "get");
  const waiting = api.call("GET", `/api/v1/files/${api.sha256}?wait=3600`);
  await vi.waitFor(() => expect(reads.mock.calls.length).toBeGreaterThan(1), 60_000);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 300_000 });
  onTestFinished(() => vi.useRealTimers());
  expect((await waiting).status).toBe(202);
});

test("an export stops at 10,000 results, and its name says so", async () => {
  const member = await server.member();
  const { sha256 } = (await member.upload(uniqueText(), "plenty", { wait: 0 })).body;
  const entry = await server.context.db(files).findOne({ sha256 });
  const copies = Array.from({ length: 10_000 }, (_, at) => ({ ...entry, _id: 1e6 + at, sha256: hashOf(`${at}`) }));
  await server.context.db(files).putMany(copies);
  const card = await server.context.db(fileCards).findOne({ sha256 });
  await server.context
    .db(fileCards)
    .putMany(copies.map(({ _id, sha256 }) => ({ ...card, _id, sha256, entryIds: [_id] })));
  const { headers, body } = await member.get("/search/export?q=name:plenty&format=json");
  expect([headers.get("content-disposition"), body.items.length]).toEqual([expect.stringMatching(/first-10000/), 1e4]);
});

test("a member keeps at most 100 hunts", async () => {
  const member = await server.member();
  const begin = () => member.post("/hunts", { rules: "rule never { condition: false }" });
  await member.post(`/hunts/${(await begin()).body.id}/cancel`);
  const hunt = await server.context.db(hunts).findOne({ userId: member.email });
  await server.context.db(hunts).putMany(Array.from({ length: 99 }, (_, at) => ({ ...hunt, _id: 1e6 + at })));
  expect(await begin()).toMatchObject({ status: 409, body: { statusMessage: expect.stringMatching(/100 hunts/) } });
});

test.each([
  ["one account", (count) => ["guessed", `192.0.2.${count}`]],
  ["one address", (count) => [`guess${count}`, "198.51.100.1"]],
])("%s gets 100 failed logins", async (_name, guess) => {
  const { stranger } = await startServer("sqlite", { RATE_LIMIT: "on" }, { work: false });
  const statuses = [];
  for (let count = 0; count <= 100; count++) {
    const [name, address] = guess(count);
    const login = { userEmail: `${name}@example.test`, password: "wrong" };
    statuses.push((await stranger.call("POST", "/login", login, { "x-forwarded-for": address })).status);
  }
  expect(statuses).toEqual([...Array(100).fill(401), 429]);
});

test("the table of limits has each of these, and each setting that is a limit, and names tests that exist", () => {
  const page = (name) => readFileSync(packagePath(`docs/${name}.md`), "utf8");
  const rows = page("limits")
    .match(/^\|.*\|$/gm)
    .map((row) =>
      row
        .split("|")
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  const triedHere = rows.filter((row) => row.at(-1).includes("`faults/limits`")).map(([name]) => name);
  expect(triedHere).toEqual(expect.arrayContaining(requestLimits.map(([name]) => name)));
  for (const setting of page("settings").match(/(?<=^\| )`\w*(MAX_|_TIMEOUT|_PER_|_MEMORY|_REDIRECTS)\w*`/gm)) {
    expect(rows.join()).toContain(setting);
  }
  const tests = rows.flatMap((row) => row.at(-1).match(/(?<=`)\w+\/[\w/.-]+(?=`)/g) ?? []);
  expect(tests.filter((name) => !existsSync(packagePath(`test/${name}.test.ts`)))).toEqual([]);
});
