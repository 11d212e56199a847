import { randomUUID } from "node:crypto";
import { pino } from "pino";
import { buildApp } from "../../src/app.ts";
import { promoteOrCreateAdmin } from "../../src/services/accounts/first-admin.ts";
import { openInstallation } from "../../src/services/installation.ts";
import { readSettings } from "../../src/settings/index.ts";
import { users } from "../../src/store/records/accounts.ts";
import { checkAnswers } from "./answers.ts";
import { apiClient } from "./api.ts";
import { afterEachFile } from "./file-end.ts";
import { shortcuts } from "./shortcuts.ts";
import { reusedStoreEnv } from "./stores.ts";

export const PASSWORD = "correct horse battery";

const running = new Set();
afterEachFile(async () => {
  for (const server of running) await server.stop();
});

/**
 * The real app on a loopback port, in this process, until the test file ends.
 * Pass an earlier server's `env` to open the same installation again. With `work: false`, jobs stay queued.
 */
export async function startServer(kind = "sqlite", more = {}, { work = true } = {}) {
  const env = {
    FEEDS: "off",
    URL_FETCH: "off",
    RATE_LIMIT: "off",
    ...(more.DATA_DIR ? {} : reusedStoreEnv(kind)),
    ...more,
  };
  const logger = pino({ level: process.env.TEST_LOG_LEVEL ?? "error" });
  const installation = await openInstallation(readSettings(env), logger, shortcuts);
  const app = await buildApp(installation.context, logger);
  checkAnswers(app);
  const url = await app.listen({ host: "127.0.0.1", port: Number(env.PORT ?? 0) });
  if (work) installation.work();
  const server = {
    url,
    env,
    app,
    context: installation.context,
    work: installation.work,
    stranger: apiClient(url),
    member: (username) => newMember(url, username),
    async admin(username) {
      const member = await newMember(url, username);
      await promoteOrCreateAdmin(installation.context, member.email, PASSWORD);
      return member;
    },
    async analyst(username) {
      const member = await newMember(url, username);
      await installation.context.db(users).updateOne({ _id: member.email }, { set: { role: "analyst" } });
      return member;
    },
    async stop() {
      running.delete(server);
      app.server.closeAllConnections();
      await Promise.all([installation.drain(), app.close()]);
      await installation.close();
    },
  };
  running.add(server);
  return server;
}

/** Signs up and logs in through the API. */
export async function newMember(url, username = "member") {
  const email = `${randomUUID().slice(0, 8)}@example.test`;
  const account = { userEmail: email, username, password: PASSWORD };
  await apiClient(url).post("/signup", account);
  const token = (await apiClient(url).post("/login", account)).body.AccessToken;
  return { email, username, token, ...apiClient(url, token) };
}
