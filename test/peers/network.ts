import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect } from "vitest";
import { peers as storedPeers } from "../../src/store/records/peers.ts";
import { hashOf } from "../support/api.ts";
import { afterEachFile } from "../support/file-end.ts";

export const PEER_KEY = "the-peer-key-of-these-tests";
export const CHUNK = 256 * 1024;

const servers = [];
afterEachFile(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

export function sample(size) {
  const bytes = randomBytes(size);
  return { bytes, size, md5: hashOf(bytes, "md5"), sha256: hashOf(bytes) };
}

export async function share(member, file, name = "sample.bin") {
  await member.upload(file.bytes, name);
  expect((await member.put(`/files/${file.sha256}/shared`)).status).toBe(200);
}

export async function askAsPeer(url, path, key = PEER_KEY) {
  const response = await fetch(`${url}/api/peer${path}`, { headers: key ? { authorization: `Bearer ${key}` } : {} });
  const bytes = Buffer.from(await response.arrayBuffer());
  const isJson = response.headers.get("content-type")?.startsWith("application/json");
  return { status: response.status, body: isJson ? JSON.parse(bytes) : bytes };
}

/** A loopback server. `answer` gives bytes or JSON, or nothing where it has dealt with the response itself. */
export async function mockPeer(answer) {
  const asked = [];
  const server = createServer(async (request, response) => {
    const index = /\/chunks\/(\d+)$/.exec(request.url)?.[1];
    const kind = index ? "chunk" : request.url.endsWith("/manifest") ? "manifest" : "list";
    const call = { kind, index: Number(index), request, response };
    asked.push(call);
    try {
      const body = await answer(call);
      if (body !== undefined) response.end(Buffer.isBuffer(body) ? body : JSON.stringify(body));
    } catch {
      response.destroy();
    }
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const chunksAsked = () => asked.filter(({ kind }) => kind === "chunk").map(({ index }) => index);
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    server,
    asked,
    chunksAsked,
    hangUp: () => server.closeAllConnections(),
  };
}

/** Stands before a real instance. Each chunk passes through `onChunk`, which may change it or hold it back. */
export function relay(target, onChunk = (bytes) => bytes) {
  return mockPeer(async ({ kind, index, request, response }) => {
    const answer = await fetch(target + request.url, { headers: { authorization: request.headers.authorization } });
    const bytes = Buffer.from(await answer.arrayBuffer());
    response.statusCode = answer.status;
    return kind === "chunk" && answer.ok ? onChunk(bytes, index) : bytes;
  });
}

/** Serves `file` under the name, hashes or size that `claims` gives. `instead` may answer a request first. */
export function pretender(file, claims = {}, instead = () => undefined) {
  const chunk = (index) => file.bytes.subarray(index * CHUNK, (index + 1) * CHUNK);
  const offer = { name: "claimed.bin", size: file.size, md5: file.md5, sha256: file.sha256, verdict: null, ...claims };
  const chunks = Array.from({ length: Math.ceil(offer.size / CHUNK) }, (_, index) => hashOf(chunk(index)));
  return mockPeer(async (call) => {
    const other = await instead(call);
    if (other !== undefined) return other;
    if (call.kind === "list") return { items: [offer], cursor: null };
    return call.kind === "manifest" ? { chunkSize: CHUNK, chunks, ...offer } : chunk(call.index);
  });
}

/** A port that stays ours, so that no other server can turn up on it, and that hangs up on everyone. */
export const downPeer = () => mockPeer(({ response }) => void response.destroy());

export const never = () => new Promise(() => {});

export const until = (read) => expect.poll(read, { timeout: 90_000, interval: 50 });

export function leftovers({ DATA_DIR }) {
  const folders = ["downloads", "tmp"].map((name) => join(DATA_DIR, name)).filter(existsSync);
  return folders.flatMap((folder) => readdirSync(folder));
}

/** Makes these the only added peers, each named by its key in `peers`. */
export async function setPeers(admin, context, peers) {
  await context.db(storedPeers).delete({});
  const added = {};
  for (const [name, { url }] of Object.entries(peers)) added[name] = (await admin.post("/peers", { url, name })).body;
  return added;
}

export const sourcesOf = (download) => Object.fromEntries(download.peers.map((peer) => [peer.name, peer]));
