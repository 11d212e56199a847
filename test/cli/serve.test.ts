import { expect, test } from "vitest";
import { apiClient } from "../support/api.ts";
import { runCommand, startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";

test.each([
  [{ PORT: "eighty" }, /PORT must be a whole number/],
  [{ MAX_FILE_SIZE: "big" }, /MAX_FILE_SIZE must be a number of bytes/],
  [{ MONGODB_URL: "postgres://user:secret@db" }, /MONGODB_URL must be a URL that starts with mongodb/],
  [{ URL_FETCH: "perhaps" }, /URL_FETCH must be on or off/],
  [{ TRUST_PROXY: "everyone" }, /TRUST_PROXY must be/],
  [{ PUBLIC_URL: "https://" }, /PUBLIC_URL must be/],
])("the setting %o ends the start with one line", async (env, cause) => {
  const { code, output } = await runCommand(["serve"], { DATA_DIR: temporaryFolder(), ...env });
  expect(code).toBe(2);
  expect(output.trim().split("\n")).toEqual([expect.stringMatching(cause)]);
  expect(output).not.toContain("secret");
});

test("a start offers the set-up link, refuses a port in use, and ends cleanly on SIGTERM", async () => {
  const DATA_DIR = temporaryFolder();
  const server = await startCommand(["serve"], { DATA_DIR });
  expect([(await fetch(`${server.url}/healthz`)).status, (await fetch(`${server.url}/readyz`)).status]).toEqual([
    200, 200,
  ]);
  const [link] = /http\S+\/setup\/\w+/.exec(server.output);
  expect((await fetch(link)).status).toBe(200);

  const second = await runCommand(["serve"], { DATA_DIR: temporaryFolder(), PORT: new URL(server.url).port });
  expect(second.output.trim().split("\n")).toEqual([expect.stringMatching(/is in use/)]);

  const [, password] = /Password: (\S+)/.exec((await runCommand(["admin", "Ops@Example.test"], { DATA_DIR })).output);
  const { AccessToken } = (await apiClient(server.url).post("/login", { userEmail: "ops@example.test", password }))
    .body;
  expect((await apiClient(server.url, AccessToken).get("/account")).body.role).toBe("admin");
  expect((await fetch(link)).status).toBe(404);

  server.kill("SIGTERM");
  expect(await server.ended).toBe(0);
  expect(server.output).toMatch(/"reqId":"[\w-]{36}".*"route":"\/api\/v1\/login"/);
  for (const secret of [password, AccessToken]) expect(server.output).not.toContain(secret);
});
