// The release of format 1, taken from this repository's history, fills an installation. Today's code then serves it.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/package.ts";
import { MongoCollection } from "../../src/store/mongo/collection.ts";
import { openStore } from "../../src/store/open.ts";
import { files } from "../../src/store/records/submissions.ts";
import { SqliteCollection } from "../../src/store/sqlite/collection.ts";
import { newMarker } from "../hunts/support.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { inconsistencies } from "../support/audit.mjs";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { newMember, startServer } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { expectEverywhere, lock, quiet } from "../verdicts/support.ts";

const RELEASE = "4470746";
const hasRelease = spawnSync("git", ["cat-file", "-e", `${RELEASE}^{commit}`], { cwd: packagePath(".") }).status === 0;
if (!hasRelease) process.stderr.write(`Skipping "upgrade": it needs the commit ${RELEASE} in the history.\n`);

let main;
beforeAll(() => {
  if (!hasRelease) return;
  const cwd = temporaryFolder();
  const archive = execFileSync("git", ["archive", RELEASE], { cwd: packagePath("."), maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x"], { cwd, input: archive });
  symlinkSync(packagePath("node_modules"), join(cwd, "node_modules"));
  execFileSync("npm", ["run", "--silent", "build"], { cwd });
  main = join(cwd, "dist/cli/main.js");
});

async function startRelease(env) {
  const child = spawn(process.execPath, [main, "serve"], { env, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (text) => (output += text));
  const url = await vi.waitFor(() => /is ready at (\S+)/.exec(output)[1], 100_000);
  return { url, stop: () => child.kill() && once(child, "close") };
}

/** Fails the migration at its first write, then at its second, and so on, each time going on from where it stood. */
async function migrateWithKills({ DATA_DIR: dataDir, MONGODB_URL: mongodbUrl }) {
  let left;
  for (const { prototype } of [SqliteCollection, MongoCollection]) {
    for (const write of ["putMany", "delete"]) {
      const original = prototype[write];
      vi.spyOn(prototype, write).mockImplementation(function (...given) {
        return left-- === 0 ? Promise.reject(new Error("Killed")) : original.apply(this, given);
      });
    }
  }
  for (let kills = 0; ; kills++) {
    left = kills;
    const store = await openStore({ dataDir, mongodbUrl }).catch(
      (error) => expect(error.message).toContain("Killed") && undefined,
    );
    if (!store) continue;
    vi.restoreAllMocks();
    await store.close();
    return kills;
  }
}

/** What no upgrade promises to keep: which rules are current, and the wording of advice. */
const VOLATILE = new Set(["rulesOutOfDate", "advice", "about"]);
const lasting = (body) => JSON.parse(JSON.stringify(body, (key, value) => (VOLATILE.has(key) ? undefined : value)));
/** Once its cards are merged, a file stands in a search where its newest entry does. */
const verdictsIn = (body) =>
  (body.items ?? [body]).map(({ sha256, id, verdict, securityLevel }) => [sha256 ?? id, verdict, securityLevel]).sort();

describe.skipIf(!hasRelease).each(storeKinds)("an installation that the last release filled, on %s", (kind) => {
  test("gives the same answers, though the migration is killed at each step", async () => {
    const quietly = {
      PATH: process.env.PATH,
      FEEDS: "off",
      URL_FETCH: "off",
      RATE_LIMIT: "off",
      RECHECK_DAYS: "0",
      PORT: "0",
    };
    const env = { ...storeEnv(kind), ...quietly };
    const [{ marker, rules }, silenced] = [newMarker(), newMarker()];
    writeFiles(join(env.DATA_DIR, "rules"), {
      "a.yar": rules + silenced.rules.replace("Marked", "Silenced"),
      "hosts.txt": "listed.example.test\n",
    });
    let release = await startRelease(env);
    const [ana, ben, admin] = [
      await newMember(release.url),
      await newMember(release.url),
      await newMember(release.url),
    ];
    execFileSync(process.execPath, [main, "admin", admin.email], { env });

    const [plain, marked, secret, allowed, hushed] = [
      uniqueText(),
      ...Array.from({ length: 3 }, () => uniqueText(marker)),
      uniqueText(silenced.marker),
    ];
    const linking = uniqueText("See https://listed.example.test/a or");
    const large = buildZip(
      Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n}.txt`, n === 9 ? marked : `Text ${n}`])),
    );
    const [opened, shut, excused, queued] = await Promise.all(
      Array.from({ length: 4 }, () => lock("sesame", "in.txt", uniqueText(marker))),
    );
    for (const bytes of [plain, marked, linking, large, shut]) await ana.upload(bytes, "first.bin");
    for (const bytes of [marked, large]) await ben.upload(bytes, "second.bin");
    await ben.upload(secret, "invoice.pdf.exe", { private: true });
    await ana.upload(opened, "opened.zip", { password: "sesame" });
    const addresses = [];
    for (const url of ["https://listed.example.test/a", "https://example.test/"])
      addresses.push((await ana.submitUrl(url)).body.id);
    for (const bytes of [allowed, excused]) {
      await admin.post("/admin/allowed", { value: hashOf(bytes), reason: "Ours" });
      await ana.upload(bytes, "ours.bin", { password: "sesame" });
    }
    await admin.put("/admin/switched-off/Silenced", {});
    await ana.upload(hushed, "hushed.txt");
    await release.stop();
    release = await startRelease({ ...env, WORKERS: "0" });
    await apiClient(release.url, admin.token).upload(queued, "queued.zip", {
      password: "sesame",
      wait: 0,
      private: true,
    });

    const samples = [plain, marked, secret, allowed, hushed, linking, large, opened, shut, excused];
    const searches = [
      "verdict:malicious",
      "second",
      "first",
      "rule:Marked",
      "submissions:2",
      "type:zip",
      "listed.example.test",
    ];
    const paths = [
      ...samples.map((bytes) => `/files/${hashOf(bytes)}`),
      ...addresses.map((id) => `/urls/${id}`),
      ...[...searches, hashOf(marked, "md5"), hashOf(plain, "sha512")].map((q) => `/search?q=${q}`),
      ...["/files", "/urls", `/files/${hashOf(marked, "sha1")}`, `/files/${hashOf(marked)}/containers`],
    ];
    async function answersOf({ url }) {
      const answers = {};
      for (const [name, token] of Object.entries({ ana: ana.token, ben: ben.token, stranger: undefined })) {
        for (const path of paths) answers[`${name} ${path}`] = lasting((await apiClient(url, token).get(path)).body);
      }
      return answers;
    }
    const before = await answersOf(release);
    await release.stop();

    expect(await migrateWithKills(env)).toBeGreaterThan(5);
    const server = await startServer(kind, env, { work: false });
    // Its chores would otherwise take the kills that are meant for the next migration.
    onTestFinished(() => server.stop());
    // A release may add fields.
    expect(await answersOf(server)).toMatchObject(before);
    expect((await server.context.db(files).find({})).filter((entry) => "terms" in entry)).toEqual([]);

    server.work();
    await quiet(server);
    const each = (answers) => Object.entries(answers).map(([path, body]) => [path, verdictsIn(body)]);
    expect(each(await answersOf(server))).toEqual(each(before));
    expect(await inconsistencies(env)).toEqual([]);

    const [member, administrator] = [apiClient(server.url, ana.token), apiClient(server.url, admin.token)];
    await expectEverywhere(administrator, hashOf(queued), "malicious");
    await administrator.delete("/admin/switched-off/Silenced");
    for (const bytes of [allowed, excused]) await administrator.delete(`/admin/allowed/${hashOf(bytes)}`);
    for (const value of ["listed.example.test", hashOf(marked)])
      await administrator.post("/admin/allowed", { value, reason: "Ours" });
    for (const bytes of [allowed, hushed, opened]) await expectEverywhere(member, hashOf(bytes), "malicious");
    for (const bytes of [linking, large]) await expectEverywhere(member, hashOf(bytes), "undetected");
    // What its password opened was never recorded, and that release kept no passwords.
    await expectEverywhere(member, hashOf(excused), "incomplete");
  }, 400_000);
});
