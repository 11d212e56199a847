import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { freePort, startMongos } from "../support/mongod.ts";
import { lacksPrograms } from "../support/needs.ts";
import { newMember } from "../support/server.ts";
import { storeEnv, withMongo } from "../support/stores.ts";
import { mongodFolder, ownMongod, underTraffic } from "./databases.ts";
import { readiness, SLOW, serve, until } from "./processes.ts";
import { FULL, lacksMounts, MB, mongodOnSmallDisk } from "./small-disk.ts";

/** The manual's table of shard keys, so that it is what gets tried. */
const SHARD_KEYS = readFileSync(packagePath("docs/storage.md"), "utf8")
  .split("\n")
  .flatMap((line) => {
    const [, names, field] = /^\| (`.+`) \| `\{(\w+): "hashed"\}` \|/.exec(line) ?? [];
    return names?.split(", ").map((name) => [name.replaceAll("`", ""), { [field]: "hashed" }]) ?? [];
  });

const administer = (server, command) => withMongo(`${server}/admin`, (admin) => admin.command(command));

async function replicaSetOfOne(name, role, launch = ownMongod) {
  const [folder, port] = [mongodFolder(), await freePort()];
  const host = `127.0.0.1:${port}`;
  const start = () => launch(folder, port, [role, "--replSet", name, "--oplogSize", "200"]);
  const mongod = await start();
  const replSetInitiate = { _id: name, members: [{ _id: 0, host }] };
  await withMongo(`${mongod.url}/admin?directConnection=true`, (admin) => admin.command({ replSetInitiate }));
  return { ...mongod, start, address: `${name}/${host}` };
}

/** Two shards behind a router. What is not sharded stays on the first. */
async function startCluster(launchSecond) {
  const [config, ...shards] = await Promise.all([
    replicaSetOfOne("config", "--configsvr"),
    replicaSetOfOne("first", "--shardsvr"),
    replicaSetOfOne("second", "--shardsvr", launchSecond),
  ]);
  const router = await startMongos(await freePort(), config.address);
  onTestFinished(() => router.kill());
  for (const shard of shards) await administer(router.url, { addShard: shard.address });
  await administer(router.url, { enableSharding: "lazaret", primaryShard: "first" });
  const url = `${router.url}/lazaret`;
  async function shardCollections(keys = SHARD_KEYS) {
    for (const [name, key] of keys) {
      await withMongo(url, (database) => database.collection(name).createIndex(key));
      await administer(router.url, { shardCollection: `lazaret.${name}`, key });
    }
  }
  return { url, router, shards, shardCollections };
}

async function expectNoLossWhileSharding({ url, router, shards, shardCollections }) {
  await underTraffic(url, async () => {
    await shardCollections();
    for (const [name, key] of SHARD_KEYS) {
      const upperHalf = { [Object.keys(key)[0]]: 0n };
      // A collection that was empty has been split there already.
      await administer(router.url, { split: `lazaret.${name}`, middle: upperHalf }).catch((error) =>
        expect(error.message).toContain("is a boundary key"),
      );
      await administer(router.url, { moveRange: `lazaret.${name}`, min: upperHalf, toShard: "second" });
    }
  });
  const moved = await withMongo(`${shards[1].url}/lazaret?directConnection=true`, (database) =>
    database.collection("contents.chunks").countDocuments(),
  );
  expect(moved).toBeGreaterThan(0);
}

async function expectOutageToPass({ url, shards }) {
  const server = await serve({ ...storeEnv("sqlite"), MONGODB_URL: url });
  const member = await newMember(server.url);
  const kept = Array.from({ length: 20 }, uniqueText);
  for (const bytes of kept) await member.upload(bytes, "spread.txt");
  expect((await member.get("/search?q=spread&limit=40")).body.items).toHaveLength(20);

  await shards[1].kill();
  const answers = await Promise.all([member.upload(uniqueText()), member.get("/files")]);
  expect([...answers, await readiness(server)].map(({ status }) => status)).toEqual([503, 503, 503]);

  await shards[1].start();
  await until(async () => expect((await readiness(server)).status).toBe(200));
  for (const bytes of kept) expect((await member.get(`/files/${hashOf(bytes)}/content`)).body).toEqual(bytes);
  expect((await member.upload(uniqueText())).body.verdict).toBe("undetected");
}

describe.skipIf(lacksPrograms("A sharded cluster", "mongod", "mongos"))("a sharded cluster", { timeout: SLOW }, () => {
  test("is made of an installation in use with nothing lost, then answers 503 only while a shard is away", async () => {
    const cluster = await startCluster();
    await expectNoLossWhileSharding(cluster);
    await expectOutageToPass(cluster);
  });

  test.skipIf(lacksMounts("A full shard"))(
    "answers 507 when one shard is full, whatever room the rest have",
    async () => {
      const { url, shards, shardCollections } = await startCluster(mongodOnSmallDisk);
      await shardCollections(SHARD_KEYS.filter(([name]) => name === "contents.chunks"));
      const server = await serve({ ...storeEnv("sqlite"), MONGODB_URL: url });
      const member = await newMember(server.url);

      shards[1].fill(250 * MB);
      await until(async () => expect(await readiness(server)).toMatchObject({ status: 503, ...FULL }));
      expect(await member.upload(uniqueText())).toMatchObject({ status: 507, body: FULL });

      shards[1].empty();
      await until(async () => expect((await readiness(server)).status).toBe(200));
      expect((await member.upload(uniqueText())).body.verdict).toBe("undetected");
    },
  );
});
