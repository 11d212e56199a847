import { open, readdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { jobs } from "../../src/store/records/coordination.ts";
import { CHUNK, leftovers, PEER_KEY, relay, sample, share, sourcesOf, until } from "../peers/network.ts";
import { apiClient, hashOf } from "../support/api.ts";
import { startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";
import { newMember, startServer } from "../support/server.ts";
import { openTestStore, storeEnv, storeKinds } from "../support/stores.ts";

const serve = (env) => startCommand(["serve"], { PEER_KEY, RATE_LIMIT: "off", WORKERS: "1", ...env });

async function kill(child) {
  child.kill("SIGKILL");
  await child.ended;
}

/** A relay that lets `count` different chunks through in all, until `allow` raises the count. */
async function rationed(target, count) {
  const passed = new Set();
  const peer = await relay(target, async (bytes, index) => {
    while (passed.size >= count) await sleep(20, undefined, { ref: false });
    passed.add(index);
    return bytes;
  });
  return { ...peer, passed, allow: (more) => (count = more) };
}

/** Saves waiting for the dead process's lease to run out. */
async function expireLeases(env) {
  await (await openTestStore(env)).collection(jobs).updateMany({ lane: "transfer" }, { set: { availableAt: 0 } });
}

test.each(storeKinds)("a peer and then the downloader are killed midway, on %s", async (kind) => {
  const file = sample(24 * CHUNK);
  const [doomed, steady] = await Promise.all([serve(storeEnv(kind)), startServer(kind, { PEER_KEY })]);
  await Promise.all([doomed, steady].map(async ({ url }) => share(await newMember(url), file)));
  const [a, b] = [await rationed(doomed.url, 3), await rationed(steady.url, 0)];
  const env = { ...storeEnv(kind), PEERS: `${a.url},${b.url}`, PEER_TIMEOUT: "100" };
  const first = await serve(env);
  const member = await newMember(first.url);
  const { id } = (await member.post("/downloads", { hash: file.md5 })).body.download;
  const progress = async () => (await member.get(`/downloads/${id}`)).body;

  await until(async () => (await progress()).received).toBe(3 * CHUNK);
  await kill(doomed);
  a.hangUp();
  await until(async () => sourcesOf(await progress())[new URL(a.url).host].state).toBe("dropped");
  b.allow(7);
  await until(async () => (await progress()).received).toBe(10 * CHUNK);
  await kill(first);

  // One kept chunk is damaged, as a power cut might leave it.
  const [damaged, ...kept] = [...a.passed, ...b.passed];
  const folder = join(env.DATA_DIR, "downloads", id);
  const part = await open(join(folder, (await readdir(folder))[0]), "r+");
  await part.write("damage", damaged * CHUNK).finally(() => part.close());
  b.asked.length = 0;
  b.allow(Infinity);
  await expireLeases(env);
  const again = apiClient((await serve(env)).url, member.token);
  expect((await again.get(`/downloads/${id}?wait=100`)).body).toMatchObject({ status: "done", received: file.size });
  expect((await again.get(`/files/${file.md5}?wait=100`)).body.verdict).toBe("undetected");
  expect(hashOf((await again.get(`/files/${file.md5}/content`)).body)).toBe(file.sha256);
  const missing = [...Array(24).keys()].filter((index) => !kept.includes(index));
  expect(b.chunksAsked().sort((x, y) => x - y)).toEqual(missing);
  expect(leftovers(env)).toEqual([]);
});

test.each(storeKinds)("a download that a shutdown interrupted ends in another process, on %s", async (kind) => {
  const file = sample(6 * CHUNK);
  const source = await startServer(kind, { PEER_KEY });
  await share(await source.member(), file);
  const peer = await rationed(source.url, 2);
  const first = await startServer(kind, { PEER_KEY, PEERS: peer.url });
  const member = await first.member();
  const { id } = (await member.post("/downloads", { hash: file.md5 })).body.download;
  await until(async () => (await member.get(`/downloads/${id}`)).body.received).toBe(2 * CHUNK);
  await first.stop();
  peer.allow(Infinity);

  // On MongoDB that may be another machine, which has none of the chunks.
  const second = await startServer(kind, { ...first.env, ...(kind === "mongodb" && { DATA_DIR: temporaryFolder() }) });
  const { body } = await apiClient(second.url, member.token).post("/downloads?wait=100", { hash: file.md5 });
  expect(body).toMatchObject({ sha256: file.sha256, verdict: "undetected" });
  await serve(first.env);
  await until(() => leftovers(first.env)).toEqual([]);
});
