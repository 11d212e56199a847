import { beforeAll, describe, expect, test } from "vitest";
import { completeSetup, offerSetup } from "../../src/services/accounts/first-admin.ts";
import { tokens } from "../../src/store/records/accounts.ts";
import { apiClient, hashOf } from "../support/api.ts";
import { runCommand } from "../support/command.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("accounts on %s", (kind) => {
  let server;
  beforeAll(async () => {
    server = await startServer(kind, { PASSWORD_MIN_LENGTH: "10" });
  });
  const logIn = (userEmail, password) => server.stranger.post("/login", { userEmail, password });

  test("a profile is edited field by field", async () => {
    const member = await server.member("before");
    await member.patch("/account", { name: "  Zoë 李  " });
    expect((await member.get("/account")).body).toMatchObject({ username: "before", name: "Zoë 李", role: "member" });
    expect((await member.patch("/account", { username: " " })).body.statusMessage).toBe("The username is empty.");
    expect((await member.patch("/account", { role: "admin" })).body.role).toBe("member");
  });

  test("a new password ends other logins and keeps API keys", async () => {
    const member = await server.member();
    const other = apiClient(server.url, (await logIn(member.email, PASSWORD)).body.AccessToken);
    const script = apiClient(server.url, (await member.post("/keys", { name: "script" })).body.key);
    const change = (currentPassword, newPassword) => member.post("/account/password", { currentPassword, newPassword });
    expect((await change("wrong", "long enough now")).status).toBe(403);
    expect((await change(PASSWORD, "short")).body.statusMessage).toBe("The password needs at least 10 characters.");
    expect((await change(PASSWORD, "caf\u00e9 au lait")).status).toBe(200);
    const statuses = await Promise.all(
      [member, other, script].map(async (caller) => (await caller.get("/account")).status),
    );
    expect(statuses).toEqual([200, 401, 200]);
    expect((await logIn(member.email, PASSWORD)).status).toBe(401);
    expect((await logIn(member.email, "cafe\u0301 au lait")).status).toBe(200);
  });

  test("a key is shown once and revoked by its owner alone", async () => {
    const [owner, other] = await Promise.all([server.member(), server.member()]);
    const { id, key } = (await owner.post("/keys", { name: "nightly" })).body;
    const listed = (await owner.get("/keys")).body;
    expect(listed.items).toMatchObject([{ id, name: "nightly" }]);
    expect(JSON.stringify(listed)).not.toContain(key);
    expect((await apiClient(server.url, id).get("/account")).status).toBe(401);
    expect((await other.delete(`/keys/${id}`)).status).toBe(404);
    expect((await owner.delete(`/keys/${id}`)).status).toBe(200);
    expect((await apiClient(server.url, key).get("/account")).status).toBe(401);
  });

  test("a token ends at logout and at its expiry", async () => {
    const [first, second] = await Promise.all([server.member(), server.member()]);
    await first.post("/logout");
    await server.context.db(tokens).updateOne({ _id: hashOf(second.token) }, { set: { expiresAt: Date.now() - 1 } });
    expect([(await first.get("/account")).status, (await second.get("/account")).status]).toEqual([401, 401]);
  });

  test("failed logins are throttled, even when sent at once, without locking out other addresses", async () => {
    const { email } = await server.member();
    const guesses = await Promise.all(Array.from({ length: 12 }, (_, index) => logIn(email, `guess ${index}`)));
    expect(guesses.filter(({ status }) => status === 401)).toHaveLength(8);
    const refused = await logIn(email, PASSWORD);
    expect(refused.status).toBe(429);
    expect(Number(refused.headers.get("retry-after"))).toBeGreaterThan(0);
    const elsewhere = { "x-forwarded-for": "198.51.100.7" };
    expect(
      (await server.stranger.call("POST", "/login", { userEmail: email, password: PASSWORD }, elsewhere)).status,
    ).toBe(200);
  });

  test("the set-up link makes one administrator, who cannot leave the others without one", async () => {
    const { context } = server;
    const member = await server.member();
    const secret = await offerSetup(context);
    expect((await apiClient(server.url, secret).get("/account")).status).toBe(401);
    const claim = (password) =>
      completeSetup(context, { address: "test" }, secret, { userEmail: member.email, username: "x", password });
    await expect(claim("not the password")).rejects.toMatchObject({ status: 401 });
    await claim(PASSWORD);
    expect((await member.get("/account")).body.role).toBe("admin");
    await expect(claim(PASSWORD)).rejects.toMatchObject({ status: 404 });
    expect(await offerSetup(context)).toBeUndefined();
    await server.member();
    expect((await member.post("/delete_user", { userEmail: member.email })).status).toBe(409);
  });
});

test("on SQLite, what another process changes in an account holds from the next request", async () => {
  const server = await startServer();
  const member = await server.member();
  const role = async () => (await member.get("/account")).body.role;
  expect([await role(), await role()]).toEqual(["member", "member"]);
  await runCommand(["admin", member.email], server.env);
  expect(await role()).toBe("admin");
});
