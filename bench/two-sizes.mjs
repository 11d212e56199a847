// Installations of made-up reports, on each store that the command line names.
// With BENCH_STORES they are kept in that folder, and filled only once.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fill } from "../test/support/fill.mjs";
import { freePort, startMongoServer } from "../test/support/mongo-server.mjs";
import { scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

const { BENCH_STORES } = process.env;
const STORES = ["sqlite", "mongodb"];
/** With fewer reports, the narrowest searches may find nothing. */
const SMALLEST = 10_000;

function readArguments(usualSizes) {
  const given = process.argv.slice(2);
  const stores = given.filter((word) => STORES.includes(word));
  const sizes = given.filter((word) => !STORES.includes(word)).map(Number);
  const isValid = (size) => Number.isInteger(size) && size >= SMALLEST;
  if (![0, usualSizes.length].includes(sizes.length) || !sizes.every(isValid)) {
    console.error(`The arguments are [${usualSizes.join(" ")}] [sqlite] [mongodb], with sizes of ${SMALLEST} or more`);
    process.exit(2);
  }
  return { stores: stores.length > 0 ? stores : STORES, sizes: sizes.length > 0 ? sizes : usualSizes };
}

/** Prints the store's name, and says whether it can be run here. */
function announce(store) {
  const isMissing = store === "mongodb" && spawnSync("mongod", ["--version"]).error;
  console.log(isMissing ? "mongodb: skipped, since it needs mongod on PATH" : store);
  return !isMissing;
}

async function startMongod(folder) {
  mkdirSync(folder, { recursive: true });
  const quickIndexing = ["--setParameter", "maxIndexBuildMemoryUsageMegabytes=4000"];
  const mongod = await startMongoServer("mongod", await freePort(), ["--dbpath", folder, ...quickIndexing]);
  process.prependListener("exit", mongod.kill);
  return mongod;
}

async function openIn(folder, store) {
  const mongod = store === "mongodb" ? await startMongod(join(folder, "mongod")) : undefined;
  return { mongod, env: { DATA_DIR: folder, ...(mongod && { MONGODB_URL: `${mongod.url}/lazaret` }) } };
}

const markerOf = (folder) => join(folder, "filled");

/** One with cards also serves where none are needed. */
function folderOf(store, size, hasCards) {
  if (!BENCH_STORES) return scratchFolder();
  const whole = join(BENCH_STORES, `${store}-${size}`);
  return hasCards || existsSync(markerOf(whole)) ? whole : `${whole}-without-cards`;
}

async function install(store, size, hasCards) {
  const folder = folderOf(store, size, hasCards);
  const isFilled = existsSync(markerOf(folder));
  if (!isFilled) rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const { mongod, env } = await openIn(folder, store);
  if (!isFilled) {
    const seconds = await secondsOf(() => fill(env, size, { hasCards }));
    writeFileSync(markerOf(folder), "");
    console.log(`Filled with ${size.toLocaleString("en")} reports in ${seconds.toFixed(0)} s`);
  }
  return { size, env, mongod };
}

/** `measure` gets one installation of each size, with its `size` and a running `server`. */
export async function withInstallations({ usualSizes, hasCards = true }, measure) {
  const { stores, sizes } = readArguments(usualSizes);
  for (const store of stores) {
    if (!announce(store)) continue;
    const installations = [];
    for (const size of sizes) installations.push(await install(store, size, hasCards));
    // What the fill left in the page cache must not be written out during the measurement.
    spawnSync("sync");
    for (const installation of installations) installation.server = await startLazaret(installation.env);
    await measure(installations);
    for (const { server, env, mongod } of installations) {
      await server.stop();
      await mongod?.kill();
      if (!BENCH_STORES) rmSync(env.DATA_DIR, { recursive: true });
    }
  }
}

export const withTwoSizes = (measure) => withInstallations({ usualSizes: [100_000, 1_000_000] }, measure);

/** `measure` gets the settings of a new installation, and the size that was asked for. */
export async function withEmptyStores(usualSize, measure) {
  const { stores, sizes } = readArguments([usualSize]);
  for (const store of stores) {
    if (!announce(store)) continue;
    const { mongod, env } = await openIn(scratchFolder(), store);
    await measure(env, sizes[0]);
    await mongod?.kill();
  }
}
