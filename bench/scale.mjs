// Look-ups, searches and similar files in a large installation beside a small one, and a look-up beside a bare route.
// Usage: node bench/scale.mjs [SMALL LARGE] [sqlite] [mongodb]
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { hashOf, isPrivate, typicalRequests } from "../test/support/synthetic.mjs";
import { median, scratchFolder, secondsOf, startScript, wrk } from "./serving.mjs";
import { withTwoSizes } from "./two-sizes.mjs";

const WARM_UP = 20;
const MEASURED = 60;
const LOAD = { seconds: 3, connections: 32 };
const ROUNDS = 3;
const LOOKED_UP = 100_000;

async function millisecondsOf(server, path) {
  let answer;
  const seconds = await secondsOf(async () => {
    answer = await server.get(path);
  });
  if (answer.items?.length === 0) throw new Error(`${path} found nothing`);
  return 1000 * seconds;
}

/** The two take turns, so that whatever else the machine does falls on both. */
async function compareSizes(installations) {
  const printRow = (label, cells) => console.log(label.padEnd(48) + cells.map((cell) => cell.padStart(11)).join(""));
  printRow("median ms", [...installations.map(({ size }) => size.toLocaleString("en")), "ratio"]);
  let worst = 0;
  for (const label of Object.keys(installations[0].requests)) {
    const times = installations.map(() => []);
    for (let turn = 0; turn < WARM_UP + MEASURED; turn++) {
      for (const [at, { server, requests }] of installations.entries()) {
        times[at].push(await millisecondsOf(server, requests[label][turn]));
      }
    }
    const [small, large] = times.map((all) => median(all.slice(WARM_UP)));
    printRow(label, [small.toFixed(1), large.toFixed(1), `${(large / small).toFixed(2)}×`]);
    worst = Math.max(worst, large / small);
  }
  console.log(`At most ${worst.toFixed(2)}× the time`);
}

/** The bare route sends the report of median length among a sample. */
async function compareWithBareRoute({ size, server, requests }) {
  const reports = await Promise.all(requests["look-up by hash"].map((path) => server.get(path)));
  const texts = reports.map((report) => JSON.stringify(report)).sort((a, b) => a.length - b.length);
  const REPORT = texts[texts.length >> 1];
  const bare = { ...(await startScript([join(import.meta.dirname, "bare-route.mjs")], { REPORT })), token: "none" };
  const numbers = Array.from({ length: LOOKED_UP }, () => 1 + Math.floor(Math.random() * size));
  const pathsFile = join(scratchFolder(), "paths");
  const paths = numbers.filter((n) => !isPrivate(n)).map((n) => `/api/v1/files/${hashOf(n)}\n`);
  writeFileSync(pathsFile, paths.join(""));
  const rates = [[], []];
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [at, target] of [server, bare].entries()) rates[at].push((await wrk(target, pathsFile, LOAD)).rate);
  }
  await bare.stop();
  const [ours, theirs] = rates.map((all) => median(all.slice(1)));
  console.log(
    `Look-ups at ${size.toLocaleString("en")}: ${ours.toFixed(0)} a second, and ${theirs.toFixed(0)} for a bare route ` +
      `that sends ${REPORT.length} bytes of the same JSON: ${(ours / theirs).toFixed(2)}×`,
  );
}

await withTwoSizes(async (running) => {
  const installations = running.map((each) => ({ ...each, requests: typicalRequests(each.size, WARM_UP + MEASURED) }));
  await compareSizes(installations);
  await compareWithBareRoute(installations[1]);
});
