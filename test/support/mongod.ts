import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { quickestFolder } from "./folders.ts";
import { freePort, startMongoServer } from "./mongo-server.mjs";
import { findProgram } from "./needs.ts";

export { freePort };

export const hasMongod = Boolean(process.env.TEST_MONGODB_URL || findProgram("mongod"));

const NO_DIAGNOSTICS = ["--setParameter", "diagnosticDataCollectionEnabled=false"];

/** A small mongod with its data in `folder`. */
export function startMongod(folder, port, extraArguments = []) {
  const options = [
    "--dbpath",
    folder,
    "--wiredTigerCacheSizeGB",
    "1",
    "--quiet",
    "--slowms",
    "60000",
    ...NO_DIAGNOSTICS,
  ];
  return startMongoServer("mongod", port, [...options, ...extraArguments]);
}

/** The router of a sharded cluster. */
export function startMongos(port, configServers) {
  return startMongoServer("mongos", port, ["--configdb", configServers, ...NO_DIAGNOSTICS]);
}

/** Vitest's global set-up: leaves the address of a server in TEST_MONGODB_URL, if there can be one. */
export default async function provideMongod() {
  if (process.env.TEST_MONGODB_URL || !findProgram("mongod")) return;
  const folder = mkdtempSync(join(quickestFolder(), "lazaret-mongod-"));
  const mongod = await startMongod(folder, await freePort());
  process.env.TEST_MONGODB_URL = mongod.url;
  process.env.TEST_MONGODB_IS_TEMPORARY = "1";
  // An interrupted run gets no tear-down, and its folder would go on taking memory.
  process.once("exit", () => {
    void mongod.kill();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  return () => mongod.kill();
}
