import { expect, onTestFinished } from "vitest";
import { inconsistencies } from "../support/audit.mjs";
import { quickestFolder, temporaryFolder } from "../support/folders.ts";
import { startMongod } from "../support/mongod.ts";
import { newMember } from "../support/server.ts";
import { Traffic } from "../support/traffic.mjs";
import { kill, moreVerdicts, readiness, serve, trafficRules, until } from "./processes.ts";

export const mongodFolder = () => temporaryFolder(quickestFolder());

export async function ownMongod(folder, port, options) {
  const mongod = await startMongod(folder, port, options);
  onTestFinished(() => mongod.kill());
  return mongod;
}

/** Runs `fault` in the middle of traffic, which has to go on afterwards with nothing lost. */
export async function underTraffic(MONGODB_URL, fault) {
  const env = { DATA_DIR: temporaryFolder(), RULES_DIR: trafficRules(), MONGODB_URL };
  const server = await serve(env);
  const member = await newMember(server.url);
  const traffic = await Traffic.signUp([server.url], "mongod");
  onTestFinished(() => traffic.stop());
  traffic.start();
  await moreVerdicts(traffic);
  traffic.isCalm = true;
  await fault(server, member);
  await until(async () => expect((await readiness(server)).status).toBe(200));
  await moreVerdicts(traffic);
  await traffic.stop();
  expect([...(await inconsistencies(env)), ...(await traffic.faults())]).toEqual([]);
  expect(traffic.refused.brokenOff).toBe(0);
  await kill(server);
}
