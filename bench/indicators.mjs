// A look-up of 1,000 indicators in a large installation beside a small one.
// Usage: node bench/indicators.mjs [SMALL LARGE] [sqlite] [mongodb]
import { typicalAdvisories } from "../test/support/synthetic.mjs";
import { median, secondsOf } from "./serving.mjs";
import { withTwoSizes } from "./two-sizes.mjs";

const INDICATORS = 1000;
const WARM_UP = 2;
const MEASURED = 7;

async function lookUp({ url, token }, text) {
  const request = { method: "POST", headers: { "x-apikey": token }, body: JSON.stringify({ text }) };
  const answer = await fetch(`${url}/api/v1/indicators`, request);
  if (!answer.ok) throw new Error(`The look-up answered ${answer.status}: ${await answer.text()}`);
  return (await answer.json()).items;
}

/** The two take turns, and each turn has other indicators, so that neither answers from what it has just read. */
async function compare(installations, seen) {
  const texts = installations.map(({ size }) => typicalAdvisories(size, WARM_UP + MEASURED, INDICATORS, seen));
  const times = installations.map(() => []);
  for (let turn = 0; turn < WARM_UP + MEASURED; turn++) {
    for (const [at, { server }] of installations.entries()) {
      let items;
      const seconds = await secondsOf(async () => {
        items = await lookUp(server, texts[at][turn]);
      });
      const found = items.filter((item) => item.seen > 0).length;
      if (items.length !== INDICATORS || found !== seen) throw new Error(`${found} of ${items.length} were seen`);
      times[at].push(1000 * seconds);
    }
  }
  const medians = times.map((all) => median(all.slice(WARM_UP)));
  const figures = installations.map(({ size }, at) => `${medians[at].toFixed(0)} ms at ${size.toLocaleString("en")}`);
  console.log(`${seen} of ${INDICATORS} seen: ${figures.join(", ")}: ${(medians[1] / medians[0]).toFixed(2)}×`);
}

await withTwoSizes(async (installations) => {
  for (const seen of [0, 100, INDICATORS]) await compare(installations, seen);
});
