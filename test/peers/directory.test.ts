import { beforeAll, describe, expect, test } from "vitest";
import { auditEvents } from "../../src/store/records/accounts.ts";
import { peers } from "../../src/store/records/peers.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { CHUNK, downPeer, mockPeer, never, PEER_KEY, pretender, sample, setPeers, share } from "./network.ts";

test.each(storeKinds)("administrators add and remove peers, whose keys never show, on %s", async (kind) => {
  const key = "another-key-entirely";
  const partner = await startServer(kind, { PEER_KEY: key });
  const file = sample(10);
  await share(await partner.member(), file);
  const here = await startServer(kind, { PEER_KEY, PEERS: partner.url });
  const [admin, ann] = [await here.admin(), await here.member()];
  const listed = async () => (await ann.get("/peers")).body.items;
  const [{ id }] = await listed();
  expect(await listed()).toMatchObject([{ url: partner.url, removable: false, problem: "it refused the key" }]);
  expect((await admin.delete(`/peers/${id}`)).status).toBe(409);

  expect((await ann.post("/peers", { url: partner.url })).status).toBe(403);
  for (const wrong of [{ url: "partner" }, { url: `${partner.url}?key=1` }, { url: partner.url, key: "a\nb" }]) {
    expect((await admin.post("/peers", wrong)).status).toBe(400);
  }
  const added = await admin.post("/peers", { url: ` ${partner.url}/ `, name: "Partner", key: ` ${key} ` });
  expect(await listed()).toMatchObject([{ id, name: "Partner", hasOwnKey: true, problem: null }]);
  expect((await ann.get(`/peers/${id}/files`)).body.items).toMatchObject([{ md5: file.md5, opinion: "undetected" }]);
  for (const cursor of ["nonsense", "é", "x".repeat(201)]) {
    const { status, body } = await ann.get(`/peers/${id}/files?cursor=${cursor}`);
    expect([status, body.statusMessage]).toEqual([400, "That cursor is not one that this list gave out."]);
  }
  expect((await ann.post("/downloads?wait=100", { hash: file.md5 })).status).toBe(200);
  const stored = [await here.context.db(peers).find({}), await here.context.db(auditEvents).find({})];
  const shown = JSON.stringify([added, await listed(), await admin.page("/peers"), stored]);
  for (const secret of [key, PEER_KEY]) expect(shown).not.toContain(secret);

  expect((await ann.delete(`/peers/${id}`)).status).toBe(403);
  expect((await admin.delete(`/peers/${id}`)).status).toBe(200);
  expect(await listed()).toMatchObject([{ hasOwnKey: false }]);
});

test("an HTTPS peer is reached through the proxy, which never sees the key", async () => {
  const [proxy, plain] = [await downPeer(), await pretender(sample(10))];
  const tunnels = [];
  proxy.server.on("connect", ({ url, rawHeaders }, socket) => {
    tunnels.push({ url, hasKey: rawHeaders.join().includes(PEER_KEY) });
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  const proxies = { HTTPS_PROXY: proxy.url, HTTP_PROXY: proxy.url, NO_PROXY: "other.example.test" };
  const PEERS = `${plain.url},${plain.url.replace("http:", "https:")}`;
  const here = await startServer("sqlite", { PEER_KEY, PEERS, ...proxies }, { work: false });
  const { items } = (await (await here.member()).get("/peers")).body;
  expect(items.map(({ problem }) => problem)).toEqual([null, expect.stringContaining("403")]);
  expect([tunnels, proxy.asked]).toEqual([[{ url: new URL(plain.url).host, hasKey: false }], []]);
});

describe("a peer that misbehaves", () => {
  let here, admin;
  beforeAll(async () => {
    here = await startServer("sqlite", { PEER_KEY, PEER_TIMEOUT: "1" });
    admin = await here.admin();
  });

  async function failureWith(peer, file) {
    await setPeers(admin, here.context, { peer });
    const { status, body } = await admin.post("/downloads?wait=100", { hash: file.md5 });
    return `${status} ${body.statusMessage}`;
  }

  function trickle({ response }) {
    const timer = setInterval(() => response.write("x"), 100);
    response.on("close", () => clearInterval(timer));
    return never();
  }

  const withStatus = (code) => (call) => {
    call.response.statusCode = code;
    return { statusMessage: PEER_KEY };
  };

  test.each([
    ["list", "is a page", () => Buffer.from(`<html>${PEER_KEY}`), /^404 .*not a list of shared files/],
    ["list", "has another shape", () => ({ items: [{ md5: 5 }], cursor: null }), /^404 .*not a list/],
    ["list", "is too long", () => Buffer.alloc(2 ** 20 + 1, " "), /^404 .*more than was asked for/],
    ["list", "never comes", never, /^404 .*peer \((it took too long|the server did not answer in time)\)/],
    ["list", "is an error", withStatus(500), /^404 .*status 500/],
    ["manifest", "is null", () => null, /^502 .*not a manifest/],
    ["manifest", "is gone", withStatus(404), /^404 No peer offers this file any more/],
    ["chunk", "is too long", () => Buffer.alloc(CHUNK + 1), /^502 .*more than was asked for/],
    ["chunk", "is short", () => Buffer.alloc(1), /^502 .*does not match/],
    ["chunk", "is gone", withStatus(404), /^502 .*stopped sharing/],
    ["chunk", "never comes", never, /^502 .*did not answer in time/],
    ["chunk", "trickles", trickle, /^502 .*took too long/],
  ])("whose %s %s is dropped", async (kind, _how, answer, expected) => {
    const file = sample(CHUNK);
    const message = await failureWith(
      await pretender(file, {}, (call) => (call.kind === kind ? answer(call) : undefined)),
      file,
    );
    expect(message).toMatch(expected);
    expect(message).not.toContain(PEER_KEY);
  });

  test.each([{ chunkSize: 1 }, { chunks: [] }])("whose manifest has %o is dropped", async (claims) => {
    const file = sample(10);
    expect(await failureWith(await pretender(file, claims), file)).toMatch(/^502 .*do not add up/);
  });

  test("is not followed where it redirects", async () => {
    const file = sample(10);
    const elsewhere = await pretender(file);
    const peer = await mockPeer(({ request, response }) => {
      response.writeHead(307, { location: elsewhere.url + request.url }).end();
    });
    expect(await failureWith(peer, file)).toMatch(/^404 .*redirects are not followed/);
    expect(elsewhere.asked).toEqual([]);
  });

  test("is tried again after a passing fault", async () => {
    const file = sample(10);
    let faults = 1;
    const peer = await pretender(file, {}, (call) =>
      call.kind === "chunk" && faults-- > 0 ? withStatus(503)(call) : undefined,
    );
    await setPeers(admin, here.context, { peer });
    const { download } = (await admin.post("/downloads?wait=100", { hash: file.md5 })).body;
    expect(download.peers).toMatchObject([{ state: "finished", bytes: 10, problem: null }]);
  });
});
