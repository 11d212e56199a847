import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { users } from "../../src/store/records/accounts.ts";
import { hashOf } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import {
  CHUNK,
  downPeer,
  leftovers,
  mockPeer,
  never,
  PEER_KEY,
  pretender,
  relay,
  sample,
  setPeers,
  share,
  sourcesOf,
  until,
} from "./network.ts";

const holdChunks = ({ kind }) => (kind === "chunk" ? never() : undefined);

describe.each(storeKinds)("downloading, on %s", (kind) => {
  let here, admin, ann;
  const use = (peers) => setPeers(admin, here.context, peers);
  const fetchFile = (hash, member = ann, more = {}) => member.post("/downloads?wait=100", { hash, ...more });
  const latest = async (member = ann) => (await member.get("/downloads")).body.items[0];

  beforeAll(async () => {
    here = await startServer(kind, { PEER_KEY, MAX_FILE_SIZE: "8MB" });
    [admin, ann] = [await here.admin(), await here.member("ann")];
  });
  afterEach(() => until(() => leftovers(here.env)).toEqual([]));

  test("two real peers rebuild a file while a third is down and a fourth corrupts its chunks", async () => {
    const file = sample(20 * CHUNK + 17);
    const real = await Promise.all([0, 1, 2].map(() => startServer(kind, { PEER_KEY })));
    for (const peer of real) await share(await peer.member(), file, "tool.bin");
    // The good peers hold their chunks back until each of the three has had its turn.
    const wait = async (bytes) => {
      await until(async () => sourcesOf(await latest()).corrupt?.state).toBe("dropped");
      await until(() => first.chunksAsked().length * second.chunksAsked().length).toBeGreaterThan(0);
      return bytes;
    };
    const [first, second] = [await relay(real[0].url, wait), await relay(real[1].url, wait)];
    const corrupt = await relay(real[2].url, (bytes) => bytes.fill(bytes[9] ^ 1, 9, 10));
    await use({ first, second, corrupt, down: await downPeer() });

    const { status, body } = await fetchFile(` ${file.md5.toUpperCase()}\n`);
    expect(status).toBe(200);
    expect(body).toMatchObject({ status: "done", verdict: "undetected", sha256: file.sha256, names: ["tool.bin"] });
    expect(hashOf((await ann.get(`/files/${file.sha256}/content`)).body)).toBe(file.sha256);
    expect(body.shared).toBe(false);
    const sources = sourcesOf(body.download);
    expect(sources.first.bytes + sources.second.bytes).toBe(file.size);
    expect(Math.min(sources.first.bytes, sources.second.bytes)).toBeGreaterThan(0);
    expect(sources.corrupt).toMatchObject({ bytes: 0, problem: expect.stringContaining("does not match") });
    expect(sources.down).toMatchObject({ state: "dropped", problem: "the connection broke off" });
    expect(corrupt.chunksAsked()).toHaveLength(1);

    const asked = first.asked.length;
    expect((await fetchFile(file.md5)).body.sha256).toBe(file.sha256);
    expect(first.asked).toHaveLength(asked);
    await Promise.all(real.map((peer) => peer.stop()));
  });

  test("a peer's verdict is its opinion, and its name for the file is text", async () => {
    const file = sample(10);
    await use({ only: await pretender(file, { verdict: "malicious", name: `../a\0\ud800${"n".repeat(2000)}` }) });
    const { body } = await fetchFile(file.sha256);
    expect([body.verdict, body.download.peers[0].opinion]).toEqual(["undetected", "malicious"]);
    expect(body.names).toEqual([`../a\ufffd\ufffd${"n".repeat(1017)}…`]);
  });

  test("a false manifest fails alone, and as a majority, quick or stalling, it does not stop an honest peer", async () => {
    const file = sample(3 * CHUNK);
    const [fake, claims] = [sample(3 * CHUNK), { md5: file.md5, sha256: file.sha256 }];
    const liars = { a: await pretender(fake, claims), b: await pretender(fake, claims) };
    await use(liars);
    const failed = await fetchFile(file.md5);
    expect([failed.status, (await latest()).status]).toEqual([502, "failed"]);
    expect(failed.body.statusMessage).toContain("a (its manifest is false");
    for (const { sha256 } of [file, fake]) expect((await ann.get(`/files/${sha256}`)).status).toBe(404);

    const honest = await pretender(file, { name: "true.bin" }, async ({ kind }) => {
      if (kind === "manifest") await until(async () => sourcesOf(await latest()).a?.state).toBe("dropped");
    });
    const stalling = await pretender(sample(CHUNK), claims, holdChunks);
    const huge = await pretender(file, { size: 2 ** 30 });
    await use({ ...liars, stalling, huge, honest });
    const { body } = await fetchFile(file.md5);
    expect(body).toMatchObject({ sha256: file.sha256, names: ["true.bin"], download: { received: file.size } });
    expect(sourcesOf(body.download).stalling.state).not.toBe("finished");
    expect(huge.chunksAsked()).toEqual([]);
  });

  test("the whole is checked against the MD5 too", async () => {
    const { md5 } = sample(10);
    await use({ liar: await pretender(sample(10), { md5 }) });
    expect((await fetchFile(md5)).body.statusMessage).toContain("a file with another MD5");
  });

  test("two files that claim one MD5 are told apart by SHA-256", async () => {
    const [file, other] = [sample(10), sample(10)];
    await use({ a: await pretender(file), b: await pretender(other, { md5: file.md5 }, () => sleep(200)) });
    const { status, body } = await fetchFile(file.md5);
    expect([status, body.statusMessage]).toEqual([
      409,
      `2 different files claim this MD5. Ask by SHA-256: ${file.sha256} (a) or ${other.sha256} (b).`,
    ]);
    expect((await fetchFile(file.sha256)).body.sha256).toBe(file.sha256);
  });

  test("a hash that nobody offers is a 404 that names who did not answer", async () => {
    const { md5 } = sample(10);
    await use({});
    expect((await fetchFile(md5)).body.statusMessage).toContain("no peers");
    await use({ empty: await mockPeer(() => ({ items: [], cursor: null })), down: await downPeer() });
    expect((await fetchFile(md5)).body).toEqual({
      statusCode: 404,
      statusMessage: "No peer offers this file. No answer from: down (the connection broke off).",
    });
    for (const hash of ["", "../files", hashOf("", "sha1")]) expect((await fetchFile(hash)).status).toBe(400);
  });

  test("the size limit and the quota hold before any chunk is asked for", async () => {
    const bob = await here.member();
    await here.context.db(users).updateOne({ _id: bob.email }, { set: { quota: 1000 } });
    const [file, large] = [sample(1001), sample(10)];
    const understating = ({ kind }) =>
      kind === "list" ? { items: [{ ...file, bytes: undefined, name: "", size: 5 }], cursor: null } : undefined;
    for (const [peer, { md5 }, status, words] of [
      [await pretender(large, { size: 8 * 2 ** 20 + 1 }), large, 413, "limit of 8 MB"],
      [await pretender(file), file, 413, "storage quota"],
      [await pretender(file, {}, understating), file, 502, "past the size limit or your quota"],
    ]) {
      await use({ peer });
      expect((await fetchFile(md5, bob)).body).toEqual({
        statusCode: status,
        statusMessage: expect.stringContaining(words),
      });
      expect(peer.chunksAsked()).toEqual([]);
    }
  });

  test("a faster peer gives more, and the end does not wait for a stalled one", async () => {
    const file = sample(24 * CHUNK);
    const stalled = await pretender(file, {}, holdChunks);
    const delayed = (delay) => async (call) => {
      if (call.kind !== "chunk") return;
      await until(() => stalled.chunksAsked()).toHaveLength(1);
      await sleep(delay);
    };
    await use({ stalled, fast: await pretender(file, {}, delayed(0)), slow: await pretender(file, {}, delayed(1000)) });
    const sources = sourcesOf((await fetchFile(file.md5)).body.download);
    expect(sources.fast.bytes).toBeGreaterThan(sources.slow.bytes);
    expect(sources.stalled).toMatchObject({ bytes: 0, problem: null });
  });

  test("a download shows its progress to its owner, is joined when asked for again, and can be cancelled", async () => {
    const file = sample(4 * CHUNK);
    await use({ peer: await pretender(file, {}, ({ index }) => (index >= 2 ? never() : undefined)) });
    const ask = () => ann.post("/downloads", { hash: file.md5 });
    const [first, twin] = await Promise.all([ask(), ask()]);
    expect(first).toMatchObject({ status: 202, body: { verdict: null, sha256: file.sha256 } });
    const path = `/downloads/${first.body.download.id}`;
    expect(twin.body.download.id).toBe(first.body.download.id);
    await until(async () => (await ann.get(path)).body.received).toBe(2 * CHUNK);
    expect((await ask()).body).toMatchObject({ status: "running", download: { peers: [{ bytes: 2 * CHUNK }] } });
    const bob = await here.member();
    expect([(await bob.get(path)).status, (await bob.delete(path)).status]).toEqual([404, 404]);
    expect(await latest(bob)).toBeUndefined();
    expect(leftovers(here.env)).not.toEqual([]);
    expect((await ann.delete(path)).status).toBe(200);
    expect((await ann.get(path)).status).toBe(404);
  });

  test("deleting an account ends its downloads", async () => {
    const [file, bob] = [sample(10), await here.member()];
    await use({ peer: await pretender(file, {}, holdChunks) });
    const { id } = (await bob.post("/downloads", { hash: file.md5 })).body.download;
    await until(() => leftovers(here.env)).not.toEqual([]);
    await bob.post("/delete_user", { userEmail: bob.email, password: PASSWORD });
    expect((await admin.get(`/downloads/${id}`)).status).toBe(404);
  });

  test("a private download leaves no trace for another member", async () => {
    const [file, bob] = [sample(10), await here.member()];
    const { peer } = await use({ peer: await pretender(file) });
    expect((await fetchFile(file.md5, ann, { private: true })).status).toBe(200);
    const knownTo = async (member) => (await member.get(`/peers/${peer.id}/files`)).body.items[0].knownHere;
    expect([await knownTo(ann), await knownTo(bob)]).toEqual([true, false]);
    expect((await bob.get(`/files/${file.md5}`)).status).toBe(404);
    expect((await fetchFile(file.md5, bob)).body.download.peers[0].bytes).toBe(10);
  });
});
