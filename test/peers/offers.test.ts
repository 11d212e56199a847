import { beforeAll, describe, expect, test, vi } from "vitest";
import { chunkCount, chunkSizeFor } from "../../src/services/peers/protocol.ts";
import { readSettings } from "../../src/settings/index.ts";
import { manifests } from "../../src/store/records/peers.ts";
import { files } from "../../src/store/records/submissions.ts";
import { hashOf } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { askAsPeer, CHUNK, PEER_KEY, sample, share } from "./network.ts";

describe.each(storeKinds)("offering files, on %s", (kind) => {
  let server, ann, bob, admin;
  const ask = (path, key) => askAsPeer(server.url, path, key);
  const answersFor = ({ md5, sha256 }) =>
    Promise.all([`/files?hash=${md5}`, `/files/${sha256}/manifest`, `/files/${md5}/chunks/0`].map((path) => ask(path)));
  const expectAbsent = async (file) => {
    expect(await answersFor(file)).toEqual(await answersFor(sample(10)));
    expect(JSON.stringify(await ask("/files"))).not.toContain(file.sha256);
  };

  beforeAll(async () => {
    server = await startServer(kind, { PEER_KEY });
    [ann, bob, admin] = [await server.member("ann"), await server.member("bob"), await server.admin("root")];
  });

  test("a shared file's list entry, manifest and chunks", async () => {
    const file = sample(2 * CHUNK + 5);
    await share(ann, file, "tool.bin");
    const offer = { name: "tool.bin", size: file.size, md5: file.md5, sha256: file.sha256, verdict: "undetected" };
    const parts = [0, 1, 2].map((index) => file.bytes.subarray(index * CHUNK, (index + 1) * CHUNK));
    expect((await ask("/files")).body).toEqual({ items: [offer], cursor: null });
    const reads = vi.spyOn(server.context.store.contents, "read");
    const manifest = { ...offer, chunkSize: CHUNK, chunks: parts.map((part) => hashOf(part)) };
    expect((await ask(`/files/${file.md5.toUpperCase()}/manifest`)).body).toEqual(manifest);
    await ann.put(`/files/${file.md5}/shared`);
    expect(reads).not.toHaveBeenCalled();
    reads.mockRestore();
    for (const [index, part] of parts.entries()) {
      expect(hashOf((await ask(`/files/${file.sha256}/chunks/${index}`)).body)).toBe(hashOf(part));
    }
    for (const index of ["3", "-1", "1.5", "x"]) {
      expect((await ask(`/files/${file.sha256}/chunks/${index}`)).status).toBe(404);
    }
  });

  test("only the peer key opens the peer API, and it opens nothing else", async () => {
    for (const path of ["/files", "/files/00/manifest", "/files/00/chunks/0"]) {
      for (const key of ["", "wrong", `${PEER_KEY}x`, admin.token]) expect((await ask(path, key)).status).toBe(401);
    }
    expect((await server.stranger.call("GET", "/shared", undefined, { "x-apikey": PEER_KEY })).status).toBe(401);
  });

  test("unsharing, going private and deleting each take effect at once", async () => {
    const file = sample(100);
    await ann.upload(file.bytes);
    await expectAbsent(file);
    await share(ann, file);
    expect((await ann.delete(`/files/${file.sha256}/shared`)).body.shared).toBe(false);
    await expectAbsent(file);
    await share(ann, file);
    await ann.upload(file.bytes, "secret.bin", { private: true });
    await expectAbsent(file);
    await share(bob, file);
    await bob.delete(`/files/${file.sha256}`);
    await expectAbsent(file);
    await ann.delete(`/files/${file.sha256}`);
    expect(await server.context.db(manifests).get(file.sha256)).toBeUndefined();
  });

  test("submitters and administrators share, and nobody shares a private file", async () => {
    const [open, secret] = [sample(100), sample(100)];
    await ann.upload(open.bytes);
    await ann.upload(secret.bytes, "secret.bin", { private: true });
    const statuses = async (file) => {
      const callers = [server.stranger, bob, ann, admin];
      return (await Promise.all(callers.map((each) => each.put(`/files/${file.sha256}/shared`)))).map((a) => a.status);
    };
    expect(await statuses(open)).toEqual([401, 403, 200, 200]);
    expect(await statuses(secret)).toEqual([401, 404, 409, 409]);
    expect((await bob.delete(`/files/${open.sha256}/shared`)).status).toBe(403);
    await expectAbsent(secret);
  });

  test("peers learn nothing from entries that are not shared, and each submitter decides for themselves", async () => {
    const file = sample(100);
    await admin.upload(file.bytes, "private name.pdf.exe", { private: true });
    await bob.upload(file.bytes, "unshared name");
    await share(ann, file, "shared name");
    expect((await ask(`/files?hash=${file.md5}`)).body.items).toMatchObject([
      { name: "shared name", verdict: "undetected" },
    ]);
    await bob.put(`/files/${file.sha256}/shared`);
    expect((await bob.delete(`/files/${file.sha256}/shared`)).body.shared).toBe(true);
    expect((await admin.delete(`/files/${file.sha256}/shared`)).body.shared).toBe(false);
  });

  test("the list pages through each file once, with cursors that count nothing", async () => {
    const twice = sample(10);
    for (const [member, file] of [ann, bob, ann].map((each, at) => [each, at < 2 ? twice : sample(10)])) {
      await share(member, file);
    }
    const seen = [];
    for (let cursor = ""; cursor !== null; ) {
      const { body } = await ask(`/files?limit=1&cursor=${cursor}`);
      seen.push(...body.items.map((item) => item.sha256));
      cursor = body.cursor;
      expect(cursor ?? "").not.toMatch(/^\d+$/);
    }
    expect(seen).toEqual((await bob.get("/shared")).body.items.map((item) => item.sha256));
    expect(seen.filter((sha256) => sha256 === twice.sha256)).toHaveLength(1);
    for (const query of ["cursor=7", "limit=0", "hash=a&hash=b"])
      expect((await ask(`/files?${query}`)).status).toBe(400);
  });

  test("two files with one MD5 are both listed, and neither is served by it", async () => {
    const [first, second] = [sample(10), sample(10)];
    for (const file of [first, second]) await share(ann, file);
    await server.context.db(files).updateOne({ sha256: second.sha256 }, { set: { md5: first.md5 } });
    const [list, , chunk] = await answersFor(first);
    expect([list.body.items.length, chunk.status]).toEqual([2, 409]);
  });
});

test("without PEER_KEY there are no peer routes, and sharing says so", async () => {
  const server = await startServer();
  for (const key of ["", "undefined"]) expect((await askAsPeer(server.url, "/files", key)).status).toBe(404);
  const member = await server.member();
  const { sha256 } = (await member.upload(sample(10).bytes)).body;
  expect((await member.put(`/files/${sha256}/shared`)).body.statusMessage).toContain("PEER_KEY");
});

test("the rate limit spares peers, and bars an address that guesses keys", async () => {
  const { url } = await startServer(
    "sqlite",
    { PEER_KEY, RATE_LIMIT: "on", REQUESTS_PER_MINUTE: "3" },
    { work: false },
  );
  vi.useFakeTimers({ toFake: ["Date"], now: new Date().setSeconds(0) });
  const statuses = [];
  for (const key of [...Array(5).fill(PEER_KEY), ...Array(4).fill("guess"), PEER_KEY]) {
    statuses.push((await askAsPeer(url, "/files", key)).status);
  }
  vi.useRealTimers();
  expect(statuses).toEqual([200, 200, 200, 200, 200, 401, 401, 401, 429, 429]);
});

test("PEERS is read as people type it, and a mistake is named without its value", () => {
  const { peers } = readSettings({ PEERS: " HTTP://One.example.test:80/ , https://two.example.test/lazaret//," });
  expect(peers).toEqual(["http://one.example.test", "https://two.example.test/lazaret"]);
  expect(() => readSettings({ PEERS: "https://me:hush@one.example.test" })).toThrow(/^PEERS must be(?!.*hush)/);
  expect(() => readSettings({ PEER_KEY: "hush\nhush" })).toThrow(/^PEER_KEY must be(?!.*hush)/s);
});

test("a manifest has a bounded number of chunks", () => {
  expect([1, 2 ** 31, 2 ** 31 + 1].map(chunkSizeFor)).toEqual([CHUNK, CHUNK, 2 * CHUNK]);
  expect([1, CHUNK, CHUNK + 1, 2 ** 40].map(chunkCount)).toEqual([1, 1, 2, 8192]);
});
