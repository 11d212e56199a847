// Two installations of made-up reports, a small and a large one, on each store that the command line names.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { fill } from "../test/support/fill.mjs";
import { freePort, startMongoServer } from "../test/support/mongo-server.mjs";
import { scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

const STORES = ["sqlite", "mongodb"];
/** With fewer reports, the narrowest searches may find nothing. */
const SMALLEST = 10_000;

function readArguments(given) {
  const stores = given.filter((word) => STORES.includes(word));
  const sizes = given.filter((word) => !STORES.includes(word)).map(Number);
  if (![0, 2].includes(sizes.length) || !sizes.every((size) => Number.isInteger(size) && size >= SMALLEST)) {
    console.error(`The arguments are [SMALL LARGE] [sqlite] [mongodb], with sizes of ${SMALLEST} or more`);
    process.exit(2);
  }
  return { stores: stores.length > 0 ? stores : STORES, sizes: sizes.length > 0 ? sizes : [100_000, 1_000_000] };
}

async function startMongod(folder) {
  const quickIndexing = ["--setParameter", "maxIndexBuildMemoryUsageMegabytes=4000"];
  const mongod = await startMongoServer("mongod", await freePort(), ["--dbpath", folder, ...quickIndexing]);
  process.prependListener("exit", mongod.kill);
  return mongod;
}

async function install(size, mongodbUrl) {
  const env = { DATA_DIR: scratchFolder(), ...(mongodbUrl && { MONGODB_URL: mongodbUrl }) };
  const seconds = await secondsOf(() => fill(env, size));
  console.log(`Filled with ${size.toLocaleString("en")} reports in ${seconds.toFixed(0)} s`);
  return { size, env };
}

/** `measure` gets the two, each with its `size` and a running `server`. */
export async function withTwoSizes(measure) {
  const { stores, sizes } = readArguments(process.argv.slice(2));
  for (const store of stores) {
    if (store === "mongodb" && spawnSync("mongod", ["--version"]).error) {
      console.log("mongodb: skipped, since it needs mongod on PATH");
      continue;
    }
    console.log(store);
    const mongod = store === "mongodb" ? await startMongod(scratchFolder()) : undefined;
    const installations = [];
    for (const [at, size] of sizes.entries())
      installations.push(await install(size, mongod && `${mongod.url}/at${at}`));
    // What the fill left in the page cache must not be written out during the measurement.
    spawnSync("sync");
    for (const installation of installations) installation.server = await startLazaret(installation.env);
    await measure(installations);
    for (const { server, env } of installations) {
      await server.stop();
      rmSync(env.DATA_DIR, { recursive: true });
    }
    await mongod?.kill();
  }
}
