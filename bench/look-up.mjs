// A member's look-ups by hash in a large installation, beside a bare route.
// Usage: node bench/look-up.mjs [SIZE] [sqlite] [mongodb]

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { hashOf, isPrivate } from "../test/support/synthetic.mjs";
import { median, scratchFolder, startScript, wrk } from "./serving.mjs";
import { withInstallations } from "./two-sizes.mjs";

const LOAD = { seconds: 3, connections: 32 };
const WARM_UP_ROUNDS = 1;
const ROUNDS = 5;
const LOOKED_UP = 100_000;
const SAMPLED = 81;

/** The bare route sends the report of median length among a sample. */
async function compareWithBareRoute([{ size, server }]) {
  const numbers = Array.from({ length: LOOKED_UP }, () => 1 + Math.floor(Math.random() * size));
  const paths = numbers.filter((n) => !isPrivate(n)).map((n) => `/files/${hashOf(n)}`);
  const pathsFile = join(scratchFolder(), "paths");
  writeFileSync(pathsFile, paths.map((path) => `/api/v1${path}\n`).join(""));
  const reports = await Promise.all(paths.slice(0, SAMPLED).map((path) => server.get(path)));
  const REPORT = reports.map((report) => JSON.stringify(report)).sort((a, b) => a.length - b.length)[SAMPLED >> 1];
  const bare = { ...(await startScript([join(import.meta.dirname, "bare-route.mjs")], { REPORT })), token: "none" };
  // The rate is the server's, not the disk's: each report has been read once before. Lazaret itself keeps none.
  await eachAtOnce(paths, LOAD.connections, (path) => server.get(path));
  const rates = [[], []];
  for (let round = 0; round < WARM_UP_ROUNDS + ROUNDS; round++) {
    for (const [at, target] of [server, bare].entries()) rates[at].push((await wrk(target, pathsFile, LOAD)).rate);
  }
  await bare.stop();
  const [ours, theirs] = rates.map((all) => median(all.slice(WARM_UP_ROUNDS)));
  console.log(
    `Look-ups at ${size.toLocaleString("en")}: ${ours.toFixed(0)} a second, and ${theirs.toFixed(0)} for a bare route ` +
      `that sends ${REPORT.length} bytes of the same JSON: ${(ours / theirs).toFixed(2)}×`,
  );
}

await withInstallations({ usualSizes: [1_000_000], hasCards: false }, compareWithBareRoute);
