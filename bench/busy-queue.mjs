// The 99th percentile of a look-up while the scan queue is full, beside the same when idle.
import { createReadStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { median, programs, scratchFolder, startLazaret, wrk } from "./serving.mjs";

const ROUNDS = 3;
const LOAD = { seconds: 2, connections: 8 };

const server = await startLazaret(process.argv[2] ? { RULES_DIR: process.argv[2] } : {});
const hashes = [];
await eachAtOnce(programs(), 8, async (path) => hashes.push((await server.upload(createReadStream(path))).sha256));
const [looked, queued] = [hashes.slice(0, 50), hashes.slice(50)];
const pathsFile = join(scratchFolder(), "paths");
writeFileSync(pathsFile, looked.map((hash) => `/api/v1/files/${hash}\n`).join(""));

const rescan = (hash) =>
  fetch(`${server.url}/api/v1/files/${hash}/rescan`, { method: "POST", headers: { "x-apikey": server.token } });
const [idle, busy] = [[], []];
await wrk(server, pathsFile, LOAD);
for (let round = 0; round < ROUNDS; round++) {
  idle.push((await wrk(server, pathsFile, LOAD)).p99);
  await eachAtOnce(queued, 64, async (hash) => (await rescan(hash)).arrayBuffer());
  busy.push((await wrk(server, pathsFile, LOAD)).p99);
  if ((await server.get(`/files/${queued.at(-1)}`)).status === "done") throw new Error("The queue emptied too soon");
  for (const hash of queued.slice(-70)) await server.get(`/files/${hash}?wait=300`);
}
await server.stop();
const [calm, loaded] = [median(idle), median(busy)];
console.log(
  `Look-up p99 ${calm.toFixed(1)} ms idle, ${loaded.toFixed(1)} ms with a full queue: ${(loaded / calm).toFixed(1)}×`,
);
