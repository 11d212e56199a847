import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { ownMongod } from "../faults/databases.ts";
import { until } from "../faults/processes.ts";
import { apiClient, hashOf } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { freePort } from "../support/mongod.ts";
import { lacksPrograms } from "../support/needs.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { withMongo } from "../support/stores.ts";

const manual = readFileSync(packagePath("docs/storage.md"), "utf8").split("\n");

/** Runs the command that the manual's row for this deployment gives. */
function runAsDocumented(deployment, program, mongod, file) {
  const row = manual.find((line) => line.startsWith(`| ${deployment} |`));
  const options = new RegExp(`\`${program} (.+?)\``).exec(row)[1].replace("FILE", file).split(" ");
  return promisify(execFile)(program, [...options, "--host", new URL(mongod.url).host]);
}

async function start(isReplicaSet) {
  const mongod = await ownMongod(temporaryFolder(), await freePort(), isReplicaSet ? ["--replSet", "one"] : []);
  const admin = (command) => withMongo(`${mongod.url}/admin?directConnection=true`, (db) => db.command(command));
  if (isReplicaSet) await admin({ replSetInitiate: {} });
  await until(async () => expect((await admin({ hello: 1 })).isWritablePrimary).toBe(true));
  return mongod;
}

describe.skipIf(lacksPrograms("MongoDB's backups", "mongod", "mongodump", "mongorestore"))("MongoDB's backups", () => {
  test.each(["single server", "replica set"])("bring back an installation on a %s", async (deployment) => {
    const isReplicaSet = deployment === "replica set";
    const [original, restored] = await Promise.all([start(isReplicaSet), start(isReplicaSet)]);
    const file = join(temporaryFolder(), "dump");
    const bytes = randomBytes(600_000);
    const before = await startServer("sqlite", { MONGODB_URL: original.url });
    const member = await before.member();
    const { verdict, history } = (await member.upload(bytes, "kept.bin")).body;

    if (!isReplicaSet) await before.stop();
    await runAsDocumented(deployment, "mongodump", original, file);
    if (isReplicaSet) await before.stop();
    await original.kill();
    await runAsDocumented(deployment, "mongorestore", restored, file);

    const after = await startServer("sqlite", { MONGODB_URL: restored.url });
    onTestFinished(() => after.stop());
    const login = await after.stranger.post("/login", { userEmail: member.email, password: PASSWORD });
    const returned = apiClient(after.url, login.body.AccessToken);
    expect((await returned.get(`/files/${hashOf(bytes)}`)).body).toMatchObject({ verdict, history });
    expect(hashOf((await returned.get(`/files/${hashOf(bytes)}/content`)).body)).toBe(hashOf(bytes));
    expect((await returned.get("/search?q=kept")).body.items).toHaveLength(1);
    expect((await returned.upload(randomBytes(100))).body.seenBefore).toBe(false);
    expect((await returned.get("/files")).body.items).toHaveLength(2);
  });
});
