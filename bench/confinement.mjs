// What confinement costs from upload to verdict: the same programs go to a server with it and to one without, in turns.
// Usage: node bench/confinement.mjs [HOW_MANY_PROGRAMS]
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { cpuSecondsOf, programs, secondsOf, startLazaret } from "./serving.mjs";

const BATCH = 24;
const paths = programs().slice(0, Number(process.argv[2] ?? Number.POSITIVE_INFINITY));

const runs = [];
for (const SANDBOX of ["off", "require"]) {
  const server = await startLazaret({ SANDBOX });
  await eachAtOnce([1, 2, 3, 4], 4, (number) => server.upload(Readable.from([`warm-up ${number}`])));
  runs.push({ server, seconds: 0, cpuBefore: cpuSecondsOf(server.pid) });
}
for (let start = 0; start < paths.length; start += BATCH) {
  for (const run of (start / BATCH) % 2 ? runs.toReversed() : runs) {
    const upload = (path) => run.server.upload(createReadStream(path));
    run.seconds += await secondsOf(() => eachAtOnce(paths.slice(start, start + BATCH), 8, upload));
  }
}
const [free, confined] = runs.map(({ server, seconds, cpuBefore }) => ({
  wall: seconds,
  CPU: cpuSecondsOf(server.pid) - cpuBefore,
}));
await Promise.all(runs.map(({ server }) => server.stop()));

for (const clock of ["CPU", "wall"]) {
  const times = `${free[clock].toFixed(1)} s unconfined, ${confined[clock].toFixed(1)} s under bubblewrap`;
  console.log(`${paths.length} programs, ${clock} time: ${times}: ${(confined[clock] / free[clock]).toFixed(3)}×`);
}
