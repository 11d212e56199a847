import type { AddressInfo } from "node:net";
import { parseArgs } from "node:util";
import type { FastifyInstance } from "fastify";
import { describeConfinement } from "../analysis/confinement/index.ts";
import { buildApp } from "../app.ts";
import { offerSetup } from "../services/accounts/first-admin.ts";
import { keepDiskTidy } from "../services/housekeeping.ts";
import { openInstallation } from "../services/installation.ts";
import { SECOND } from "../services/time.ts";
import { readSettings, type Settings } from "../settings/index.ts";
import { collectGarbageSeldom } from "../tuning.ts";
import { createLogger, HEAP_GROWTH_PERCENT, untilStopped } from "./process.ts";

/** How long requests in progress get to finish at shutdown. */
const GRACE = 8 * SECOND;

async function listen(app: FastifyInstance, { host, port }: Settings): Promise<string> {
  await app.listen({ host, port }).catch((error: NodeJS.ErrnoException) => {
    if (error.code === "EADDRINUSE") throw new Error(`Port ${port} on ${host} is in use. Set PORT to another.`);
    if (error.code === "EACCES") throw new Error(`This user may not listen on port ${port}. Set PORT to another.`);
    if (error.syscall) throw new Error(`HOST must be an address of this machine, which ${host} is not.`);
    throw error;
  });
  const shown = ["0.0.0.0", "::"].includes(host) ? "localhost" : host;
  return `http://${shown.includes(":") ? `[${shown}]` : shown}:${(app.server.address() as AddressInfo).port}`;
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const { values } = parseArgs({ args, options: { "no-workers": { type: "boolean" } } });
  collectGarbageSeldom(HEAP_GROWTH_PERCENT);
  const settings = readSettings(env);
  const logger = createLogger(settings);
  const installation = await openInstallation(settings, logger);
  try {
    const app = await buildApp(installation.context, logger);
    const address = await listen(app, settings);
    const stopped = untilStopped();
    if (!values["no-workers"]) installation.work();
    const tidying = keepDiskTidy(installation.context);
    // Plain lines for the person at the terminal. The link is a secret, so it stays out of the structured log.
    const secret = await offerSetup(installation.context).catch(() => undefined);
    const site = settings.publicUrl?.replace(/\/+$/, "") ?? address;
    console.log(describeConfinement(installation.context.pool.confinement));
    if (secret) console.log(`There is no administrator yet. Become one at ${site}/setup/${secret}`);
    console.log(`Lazaret is ready at ${address}`);
    await stopped;
    const cutOff = setTimeout(() => app.server.closeAllConnections(), GRACE);
    const closeIdle = setInterval(() => app.server.closeIdleConnections(), 100);
    await Promise.all([installation.drain(), app.close(), tidying]);
    clearTimeout(cutOff);
    clearInterval(closeIdle);
    return 0;
  } finally {
    await installation.close();
  }
}
