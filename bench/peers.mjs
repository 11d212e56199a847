// Downloads from real instances, each behind a proxy that caps its bandwidth, and what a download costs in memory.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createReadStream, createWriteStream, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "../dist/client/index.js";
import { median, megabytesOf, scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

const MB = 2 ** 20;
const PEER_KEY = "the-key-of-this-benchmark";
const CAP = 2 * MB;
const TIMED_MEGABYTES = 40;
const WEIGHED_MEGABYTES = [150, 600];
const RUNS = 3;
const SLICE = 16 * 1024;
/** How much of a late timer the link may make up for. */
const CATCH_UP_MS = 20;

async function startInstance(env) {
  const server = await startLazaret({ PEER_KEY, WORKERS: "1", ...env });
  return { ...server, api: createClient({ baseUrl: server.url, token: server.token }) };
}

/** All connections share one link, so opening more gains nothing. */
async function capped({ url }, bytesPerSecond) {
  let freeAt = 0;
  async function* paced(source) {
    for await (const bytes of source) {
      for (let start = 0; start < bytes.length; start += SLICE) {
        const slice = bytes.subarray(start, start + SLICE);
        freeAt = Math.max(freeAt, performance.now() - CATCH_UP_MS) + (slice.length / bytesPerSecond) * 1000;
        await sleep(Math.max(freeAt - performance.now(), 0));
        yield slice;
      }
    }
  }
  const proxy = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: "127.0.0.1", port: new URL(url).port, noDelay: true });
    // The downloader hangs up on a chunk that another peer delivered first.
    Promise.all([pipeline(near, far), pipeline(far, paced, near)]).catch(() => {});
  });
  await once(proxy.listen(0, "127.0.0.1").unref(), "listening");
  return { url: `http://127.0.0.1:${proxy.address().port}` };
}

async function shareRandomFile(peers, megabytes) {
  const path = join(scratchFolder(), "sample.bin");
  await pipeline(function* () {
    for (let written = 0; written < megabytes; written++) yield randomBytes(MB);
  }, createWriteStream(path));
  let hash;
  for (const peer of peers) {
    hash = (await peer.upload(createReadStream(path))).md5;
    await peer.api.shareFile({ hash });
  }
  return hash;
}

const startDownloader = (peers) => startInstance({ PEERS: peers.map(({ url }) => url).join() });

/** From the request until the file is checked and stored. Its scan comes after. */
async function download({ api }, hash) {
  const { id } = (await api.fetchFromPeers({ hash })).download;
  const ended = await api.getDownload({ id, wait: 300 });
  if (ended.status !== "done") throw new Error(`A download ended as ${JSON.stringify(ended)}`);
  return ended;
}

async function timeFrom(label, peers, hash) {
  const downloader = await startDownloader(peers);
  const times = [];
  let last;
  for (let run = 0; run < RUNS; run++) {
    times.push(await secondsOf(async () => (last = await download(downloader, hash))));
    await downloader.api.getFile({ hash, wait: 300 });
    await downloader.api.deleteFile({ hash });
  }
  await downloader.stop();
  const seconds = median(times);
  const shares = last.peers.map(({ bytes }) => `${Math.round((100 * bytes) / last.size)}%`).join(" + ");
  console.log(`${label}: ${seconds.toFixed(1)} s, ${(TIMED_MEGABYTES / seconds).toFixed(1)} MB/s (${shares})`);
  return seconds;
}

async function measureSpeed(peers) {
  const hash = await shareRandomFile(peers, TIMED_MEGABYTES);
  const three = await Promise.all(peers.slice(0, 3).map((peer) => capped(peer, CAP)));
  const slow = await capped(peers[3], CAP / 10);
  console.log(`${TIMED_MEGABYTES} MB, each peer capped at ${CAP / MB} MB/s, the median of ${RUNS} downloads`);
  const fromOne = await timeFrom("One peer", three.slice(0, 1), hash);
  const fromThree = await timeFrom("Three peers", three, hash);
  const withSlow = await timeFrom("Three peers and one ten times slower", [...three, slow], hash);
  console.log(`Three peers are ${(fromOne / fromThree).toFixed(2)}× as fast as one`);
  console.log(`The slow peer changes the time by ${(100 * (withSlow / fromThree - 1)).toFixed(1)}%`);
}

/** Of the web processes, which move the chunks. */
async function measureMemory(peers, megabytes) {
  const hash = await shareRandomFile(peers, megabytes);
  const downloader = await startDownloader(peers);
  const pids = [downloader.pid, peers[0].pid];
  // proc(5): this resets the peak, so that only the download counts.
  for (const pid of pids) writeFileSync(`/proc/${pid}/clear_refs`, "5");
  const before = pids.map((pid) => megabytesOf(pid, "VmRSS"));
  const seconds = await secondsOf(() => download(downloader, hash));
  const [ours, theirs] = pids.map(
    (pid, at) => `${Math.round(before[at])} → ${Math.round(megabytesOf(pid, "VmHWM"))} MB`,
  );
  console.log(
    `${megabytes} MB uncapped: ${seconds.toFixed(1)} s; memory to its peak: downloader ${ours}, a peer ${theirs}`,
  );
  await downloader.stop();
}

const parts = process.argv.length > 2 ? process.argv.slice(2) : ["speed", "memory"];
const peers = await Promise.all(Array.from({ length: parts.includes("speed") ? 4 : 2 }, () => startInstance()));
if (parts.includes("speed")) await measureSpeed(peers);
for (const megabytes of parts.includes("memory") ? WEIGHED_MEGABYTES : [])
  await measureMemory(peers.slice(0, 2), megabytes);
await Promise.all(peers.map((peer) => peer.stop()));
