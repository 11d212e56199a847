// Look-ups, searches and similar files in a large installation beside a small one.
// Usage: node bench/scale.mjs [SMALL LARGE] [sqlite] [mongodb]
import { typicalRequests } from "../test/support/synthetic.mjs";
import { median, secondsOf } from "./serving.mjs";
import { withTwoSizes } from "./two-sizes.mjs";

const WARM_UP = 20;
const MEASURED = 60;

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

await withTwoSizes((running) =>
  compareSizes(running.map((each) => ({ ...each, requests: typicalRequests(each.size, WARM_UP + MEASURED) }))),
);
