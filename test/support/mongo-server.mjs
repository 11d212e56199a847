// MongoDB's servers on loopback, for benchmarks and tests.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts `mongod` or `mongos`, and resolves once it listens. */
export async function startMongoServer(program, port, extraArguments) {
  const options = ["--port", String(port), "--bind_ip", "127.0.0.1", "--nounixsocket", ...extraArguments];
  const child = spawn(program, options, { stdio: ["ignore", "pipe", "inherit"] });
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
