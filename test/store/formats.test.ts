// formats/ holds a dump of each store in each released format, and of a whole installation.
// They are never edited: a new format adds its own.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import { BSON } from "mongodb";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { has } from "../../src/store/query.ts";
import { allCollections } from "../../src/store/records/index.ts";
import { Connection } from "../../src/store/sqlite/connection.ts";
import { apiClient } from "../support/api.ts";
import { runCommand } from "../support/command.ts";
import { writeFiles } from "../support/intel.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { openTestStore, storeEnv, storeKinds, withMongo } from "../support/stores.ts";
import { filesSpec, sha256Of } from "./installation.ts";

const sha256 = sha256Of("hello");
const dump = (name) => readFileSync(join(import.meta.dirname, "formats", name), "utf8");

function loadSqlite({ DATA_DIR }, name, files) {
  const connection = new Connection(join(DATA_DIR, "lazaret.db"));
  connection.exec(dump(name));
  connection.close();
  writeFiles(DATA_DIR, files);
}

const load = {
  sqlite: (env) => loadSqlite(env, "1.sql", { [`contents/2c/${sha256}`]: "hello" }),
  mongodb: ({ MONGODB_URL }) =>
    withMongo(MONGODB_URL, async (database) => {
      const collections = Object.entries(BSON.EJSON.parse(dump("1.json")));
      for (const [name, documents] of collections) await database.collection(name).insertMany(documents);
    }),
};

describe.each(storeKinds)("format 1 on %s", (kind) => {
  it("can be read, searched and changed", async () => {
    const env = storeEnv(kind);
    await load[kind](env);
    const store = await openTestStore(env, [{ ...filesSpec, unique: [["name"]] }]);
    const files = store.collection(filesSpec);
    const found = await files.findOne({ sha256, terms: has("old") });
    expect(found).toMatchObject({ _id: 1, name: "héllo.txt", facts: { $key: true } });
    expect(await text(await store.contents.read(sha256))).toBe("hello");
    expect(await files.insert({ _id: 2, name: "héllo.txt" })).toBe(false);
    await files.updateOne({ _id: 1 }, { set: { terms: ["new"] } });
    expect([await files.count({ terms: has("old") }), await files.count({ terms: has("new") })]).toEqual([0, 1]);
  });
});

const tablesIn = (name, statement) => new Set(dump(name).match(new RegExp(`(?<=^${statement} ")\\w+(?=")`, "gm")));

it("format 1's installation has records in each of its collections", () => {
  expect(tablesIn("1-installation.sql", "INSERT INTO")).toEqual(tablesIn("1-installation.sql", "CREATE TABLE"));
});

// Format 2's is that of format 1 after the upgrade, with a kept password, a decision and another queued scan.
describe.each([1, 2])("a whole installation in format %i", (format) => {
  const { madeAt, memberKey, files, base64Files = {} } = JSON.parse(dump(`${format}-installation.json`));
  for (const [path, encoded] of Object.entries(base64Files)) files[path] = Buffer.from(encoded, "base64");

  it("has only collections that are still known", () => {
    const created = tablesIn(`${format}-installation.sql`, "CREATE TABLE");
    expect(["schema", ...allCollections.map(({ name }) => name)]).toEqual(expect.arrayContaining([...created]));
  });

  it.each(storeKinds)("is served from %s, and its queued scan finishes", async (kind) => {
    // On its own day, so that nothing in it has expired.
    vi.useFakeTimers({ toFake: ["Date"], now: new Date(madeAt), shouldAdvanceTime: true });
    onTestFinished(() => vi.useRealTimers());
    const original = storeEnv("sqlite");
    loadSqlite(original, `${format}-installation.sql`, files);
    const env = kind === "sqlite" ? original : storeEnv(kind);
    if (env.MONGODB_URL)
      expect(await runCommand(["migrate", "--to", env.MONGODB_URL], original)).toMatchObject({ code: 0 });
    const server = await startServer(kind, env);
    onTestFinished(() => server.stop());
    const login = await server.stranger.post("/login", { userEmail: "admin@example.test", password: PASSWORD });
    const [admin, member] = [apiClient(server.url, login.body.AccessToken), apiClient(server.url, memberKey)];

    const marked = "A note with our own marker\n";
    const file = `/files/${sha256Of(marked)}`;
    const row = (fields) => ({ items: expect.arrayContaining([expect.objectContaining(fields)]) });
    for (const [caller, path, expected] of [
      [member, `/files/${sha256Of("A note that was still queued\n")}?wait=100`, { verdict: "undetected" }],
      [member, file, { verdict: "malicious", names: ["märked.txt", "copy.txt"], findings: [{ name: "Our_Marker" }] }],
      [member, `${file}/comments`, row({ text: "Seen in the post" })],
      [member, `${file}/votes`, row({ verdict: "malicious" })],
      [member, "/search?q=tag:post", row({ sha256: sha256Of(marked) })],
      [member, "/shared", row({ sha256: sha256Of(marked) })],
      [member, `/files/${sha256Of("Salaries\n")}`, { statusCode: 404 }],
      [member, `/files/${sha256Of("A listed note\n")}`, { verdict: "malicious", submitted: false }],
      [member, `/urls/${sha256Of("https://example.test/offer")}`, { verdict: "undetected" }],
      [member, "/hunts", row({ name: "Past" })],
      [member, "/live-hunts", row({ name: "Watched" })],
      [member, "/notifications", row({ read: false })],
      [member, "/downloads", row({ sha256: sha256Of("A file from a peer\n") })],
      [admin, "/files", row({ fileName: "private.txt", private: true })],
      [admin, "/admin/policy", { signUp: "closed" }],
      [admin, "/admin/allowed", row({ value: "intranet.example.test" })],
      [admin, "/admin/audit", row({ action: "login" })],
    ]) {
      expect.soft((await caller.get(path)).body, path).toMatchObject(expected);
    }
    expect(String((await member.get(`${file}/content`)).body)).toBe(marked);
    expect((await member.page(file)).html).toContain("Our_Marker");
    expect((await member.upload("More of our own marker")).body.verdict).toBe("malicious");
    expect((await member.get("/files")).body.items).toHaveLength(4);
    if (format === 1) return;

    for (const note of ["A note that an analyst condemned\n", "A second queued note with our own marker\n"])
      expect((await admin.get(`/files/${sha256Of(note)}?wait=100`)).body.verdict).toBe("malicious");
    const [locked] = Object.keys(base64Files).map((path) => basename(path));
    const inner = "Locked away with our own marker\n";
    expect(String((await admin.get(`/files/${locked}/content?inner=${sha256Of(inner)}`)).body)).toBe(inner);
  });
});
