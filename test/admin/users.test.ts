import { beforeAll, describe, expect, it } from "vitest";
import { quotaAsTyped, readQuota } from "../../src/services/admin/quota.ts";
import { tokens } from "../../src/store/records/accounts.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("accounts and policy, on %s", (kind) => {
  let server;
  let admin;
  beforeAll(async () => {
    server = await startServer(kind, { PASSWORD_MIN_LENGTH: "10" }, { work: false });
    admin = await server.admin();
  });
  const logIn = (userEmail, password = PASSWORD) => server.stranger.post("/login", { userEmail, password });
  const signUp = (userEmail) => server.stranger.post("/signup", { userEmail, username: "new", password: PASSWORD });
  const newSecret = async (id) => (await admin.post(`/admin/users/${id}/reset-link`)).body.link.split("/").at(-1);
  const reset = (secret, password) => server.stranger.post("/password-reset", { secret, password });
  const actionsOn = async (email) =>
    (await admin.get(`/admin/audit?user=${admin.email}&limit=300`)).body.items
      .filter(({ subject }) => subject.startsWith(email))
      .map(({ action }) => action)
      .reverse();

  it("keeps the only administrator, with or without other accounts", async () => {
    const attempts = async () => [
      (await admin.patch(`/admin/users/${admin.email}`, { role: "member" })).status,
      (await admin.patch(`/admin/users/${admin.email}`, { disabled: true })).status,
      (await admin.delete(`/admin/users/${admin.email}`)).status,
    ];
    expect(await attempts()).toEqual([409, 409, 409]);
    const other = await server.admin();
    await admin.patch(`/admin/users/${other.email}`, { disabled: true });
    expect(await attempts()).toEqual([409, 409, 409]);
  });

  it("leaves one administrator when two demote each other at once", async () => {
    const other = await server.admin();
    const demote = (by, whom) => by.patch(`/admin/users/${whom.email}`, { role: "member" });
    const [first, second] = await Promise.all([demote(admin, other), demote(other, admin)]);
    expect([first, second].filter(({ status }) => status === 200)).toHaveLength(1);
    if (second.status === 200) admin = other;
  });

  it("admits only administrators, on every route", async () => {
    const member = await server.member();
    const routes = server.app.declaredRoutes.filter(({ url }) => /^(\/api\/v1)?\/admin|^\/metrics/.test(url));
    expect(routes.filter(({ access }) => access !== "admin")).toEqual([]);
    const calls = routes.filter(({ url, method }) => url.startsWith("/api") && method !== "HEAD");
    expect(calls.length).toBeGreaterThan(20);
    for (const { method, url } of calls) {
      const path = url.slice("/api/v1".length);
      const answers = [await server.stranger.call(method, path), await member.call(method, path)];
      expect(answers.map(({ status }) => status)).toEqual([401, 403]);
    }
  });

  it("lists and filters, a page at a time, in any letter case", async () => {
    const made = [];
    for (const username of ["Élodie One", "élodie two", "ÉLODIE 3"]) made.push((await server.member(username)).email);
    const list = async (query) =>
      (await admin.get(`/admin/users?q=${encodeURIComponent(" e\u0301LOd ")}&${query}`)).body;
    const first = await list("limit=2");
    const second = await list(`limit=2&cursor=${first.cursor}`);
    expect([...first.items, ...second.items].map((user) => user.userEmail)).toEqual(made.sort());
    expect(second.cursor).toBeNull();
    expect(JSON.stringify(first)).not.toContain("argon2");
    expect([(await list("role=admin")).items, (await list("disabled=true")).items]).toEqual([[], []]);
  });

  it("disables at once, and enabling brings back keys but not logins", async () => {
    const member = await server.member();
    const script = apiClient(server.url, (await member.post("/keys", { name: "script" })).body.key);
    const standing = async () => [
      (await member.get("/account")).status,
      (await script.get("/account")).status,
      (await logIn(member.email)).status,
    ];
    await admin.patch(`/admin/users/${member.email.toUpperCase()}`, { disabled: true });
    expect(await standing()).toEqual([401, 401, 401]);
    await admin.patch(`/admin/users/${member.email}`, { disabled: false });
    expect(await standing()).toEqual([401, 200, 200]);
    expect(await actionsOn(member.email)).toEqual(["account-disabled", "account-enabled"]);
  });

  it("gives and takes the role, and deletes an account with its private files", async () => {
    const member = await server.member();
    const bytes = uniqueText();
    await member.upload(bytes, "secret.txt", { wait: 0, private: true });
    await admin.patch(`/admin/users/${member.email}`, { role: "admin" });
    expect((await member.get("/admin/policy")).status).toBe(200);
    await admin.patch(`/admin/users/${member.email}`, { role: "member" });
    expect((await member.get("/admin/policy")).status).toBe(403);
    await admin.delete(`/admin/users/${member.email}`);
    expect((await admin.get(`/admin/users/${member.email}`)).status).toBe(404);
    expect((await admin.get(`/files/${hashOf(bytes)}`)).status).toBe(404);
    expect(await actionsOn(member.email)).toEqual(["role-changed", "role-changed", "account-deleted"]);
  });

  it("lets a reset link work once, and only the newest", async () => {
    const member = await server.member();
    const [replaced, secret] = [await newSecret(member.email), await newSecret(member.email)];
    expect((await reset(replaced, "a new password")).status).toBe(404);
    expect((await reset(member.token, "a new password")).status).toBe(404);
    expect((await apiClient(server.url, secret).get("/account")).status).toBe(401);
    expect((await reset(secret, "short")).body.statusMessage).toContain("at least 10");
    const both = await Promise.all([reset(secret, "a new password"), reset(secret, "a new password")]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 404]);
    expect((await member.get("/account")).status).toBe(401);
    expect([(await logIn(member.email)).status, (await logIn(member.email, "a new password")).status]).toEqual([
      401, 200,
    ]);
    expect(JSON.stringify((await admin.get("/admin/audit?limit=300")).body)).not.toContain(secret);
  });

  it("refuses a link that has expired, or whose account was disabled", async () => {
    const { email } = await server.member();
    const expired = await newSecret(email);
    await server.context.db(tokens).updateOne({ _id: hashOf(expired) }, { set: { expiresAt: Date.now() - 1 } });
    expect((await reset(expired, "a new password")).status).toBe(404);
    const secret = await newSecret(email);
    await admin.patch(`/admin/users/${email}`, { disabled: true });
    expect((await reset(secret, "a new password")).status).toBe(404);
    expect((await admin.post(`/admin/users/${email}/reset-link`)).status).toBe(409);
  });

  it("enforces the default quota, and an account's own before it", async () => {
    const member = await server.member();
    const upload = async () => (await member.upload(uniqueText("x".repeat(600)), "a.txt", { wait: 0 })).status;
    const setOwn = (quota) => admin.patch(`/admin/users/${member.email}`, { quota });
    await admin.patch("/admin/policy", { quota: "1 kb" });
    expect([await upload(), await upload()]).toEqual([202, 413]);
    await setOwn("1.5KB");
    expect([await upload(), await upload()]).toEqual([202, 413]);
    await setOwn(0);
    expect(await upload()).toBe(202);
    await setOwn(null);
    expect(await upload()).toBe(413);
    const { body } = await admin.get(`/admin/users/${member.email}`);
    expect(body).toMatchObject({ quota: null, quotaInForce: 1024, storageUsed: 3 * 638 });
  });

  it("holds uploads that arrive together to the quota", async () => {
    const member = await server.member();
    await admin.patch(`/admin/users/${member.email}`, { quota: "1.5 KB" });
    const uploads = Array.from({ length: 8 }, () => member.upload(uniqueText("x".repeat(600)), "a.txt", { wait: 0 }));
    const statuses = (await Promise.all(uploads)).map(({ status }) => status);
    expect(statuses.sort()).toEqual([202, 202, ...Array(6).fill(413)]);
  });

  it("refuses a policy that makes no sense, and changes nothing", async () => {
    const before = (await admin.get("/admin/policy")).body;
    for (const [change, cause] of [
      [{ signUp: "domains" }, "at least one domain"],
      [{ signUp: "closed", signUpDomains: ["*.example.test"] }, "is not a domain"],
      [{ quota: "lots" }, "a size such as"],
      [{ quota: -1 }, "a size such as"],
      [{ retentionDays: -1 }, "whole number of days"],
      [{ auditDays: 0 }, "from 1 to"],
    ]) {
      const { status, body } = await admin.patch("/admin/policy", change);
      expect([status, body.statusMessage]).toEqual([400, expect.stringContaining(cause)]);
    }
    expect((await admin.get("/admin/policy")).body).toEqual(before);
  });

  it("filters the audit log by user and action, a page at a time", async () => {
    const member = await server.member();
    const bytes = uniqueText();
    await logIn(member.email, "not the password");
    await member.upload(bytes, "a.txt", { wait: 0 });
    await member.get(`/files/${hashOf(bytes)}/content`);
    await member.delete(`/files/${hashOf(bytes)}`);
    const read = async (query) => (await admin.get(`/admin/audit?user=+${member.email.toUpperCase()}&${query}`)).body;
    const first = await read("limit=3");
    const all = [...first.items, ...(await read(`cursor=${first.cursor}`)).items].map(({ action }) => action);
    expect(all).toEqual(["file-deleted", "file-downloaded", "login-failed", "login", "sign-up"]);
    expect((await read("action=file-downloaded")).items).toMatchObject([{ subject: hashOf(bytes) }]);
    expect((await admin.get("/admin/audit/actions")).body.items).toEqual(expect.arrayContaining(all));
  });

  it("limits sign-up to domains, as people type them", async () => {
    const signUpDomains = [" @Example.TEST, two.test.;\r\nhttps://www.three.test/ ann@two.test", "*@bücher.test"];
    const { body } = await admin.patch("/admin/policy", { signUp: "domains", signUpDomains });
    expect(body.signUpDomains).toEqual(["example.test", "two.test", "three.test", "bücher.test"]);
    const answers = [];
    for (const email of ["A@TWO.test", "a@bücher.test", "a@nottwo.test", "a@two.test.other.test", "a@sub.two.test"])
      answers.push((await signUp(email)).status);
    expect(answers).toEqual([200, 200, 403, 403, 403]);
  });

  it("creates accounts while sign-up is closed", async () => {
    await admin.patch("/admin/policy", { signUp: "closed" });
    expect((await signUp("late@example.test")).status).toBe(403);
    const create = () => admin.post("/admin/users", { userEmail: " Late@example.test", username: "Late" });
    const { body } = await create();
    expect(body).toMatchObject({ userEmail: "late@example.test", role: "member" });
    expect((await create()).status).toBe(409);
    await reset(await newSecret(body.profileId), PASSWORD);
    expect((await logIn("late@example.test")).status).toBe(200);
    const [change] = (await admin.get("/admin/audit?action=policy-changed")).body.items;
    expect(change).toMatchObject({ userId: admin.email, subject: "signUp: domains → closed" });
    await admin.patch("/admin/policy", { signUp: "open" });
    expect((await signUp("later@anywhere.test")).status).toBe(200);
  });
});

it("reads a quota as people type it, and shows it without rounding", () => {
  expect(["1.5 GB", " 1,5gib ", "1,536 MB", "1 610 612 736 bytes"].map(readQuota)).toEqual(
    Array(4).fill(1.5 * 2 ** 30),
  );
  for (const bytes of [0, 1, 1000, 1025, 1_234_567, 2 ** 31]) expect(readQuota(quotaAsTyped(bytes))).toBe(bytes);
});
