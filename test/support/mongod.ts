import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findProgram } from "./needs.ts";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a mongod on loopback with its data in `folder`, and resolves once it listens. */
export function startMongod(folder, port, extraArguments = []) {
  return startServer("mongod", port, ["--dbpath", folder, "--wiredTigerCacheSizeGB", "0.25", ...extraArguments]);
}

/** The router of a sharded cluster. */
export const startMongos = (port, configServers) => startServer("mongos", port, ["--configdb", configServers]);

async function startServer(program, port, extraArguments) {
  const options = ["--port", String(port), "--bind_ip", "127.0.0.1", "--nounixsocket"];
  const quiet = ["--setParameter", "diagnosticDataCollectionEnabled=false"];
  const child = spawn(findProgram(program), [...options, ...quiet, ...extraArguments], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  await new Promise((resolve, reject) => {
    let log = "";
    child.stdout.on("data", (chunk) => {
      log = log.slice(-4000) + chunk;
      if (log.includes("Waiting for connections")) resolve();
    });
    exited.then(() => reject(new Error(`${program} did not start:\n${log}`)), reject);
  });
  return {
    url: `mongodb://127.0.0.1:${port}`,
    async kill() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

/** Vitest's global set-up: leaves the address of a server in TEST_MONGODB_URL, if there can be one. */
export default async function provideMongod() {
  if (process.env.TEST_MONGODB_URL || !findProgram("mongod")) return;
  const folder = mkdtempSync(join(tmpdir(), "lazaret-mongod-"));
  const mongod = await startMongod(folder, await freePort());
  process.env.TEST_MONGODB_URL = mongod.url;
  return async () => {
    await mongod.kill();
    rmSync(folder, { recursive: true, force: true });
  };
}
