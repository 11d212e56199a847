import argon2 from "argon2";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { promoteOrCreateAdmin } from "../../src/services/accounts/first-admin.ts";
import { inHashingTurn } from "../../src/services/accounts/hashing.ts";
import { tokens, users } from "../../src/store/records/accounts.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { codeOf, enrol, visitor } from "../support/visitor.ts";

const statusesOf = async (calls) => (await Promise.all(calls)).map(({ status }) => status);

describe.each(storeKinds)("on %s", (kind) => {
  let server;
  let admin;
  beforeAll(async () => {
    server = await startServer(kind, { RATE_LIMIT: "on", REQUESTS_PER_MINUTE: "100000" });
    admin = apiClient(server.url, (await (await server.admin()).post("/keys", { name: "tests" })).body.key);
  });
  const logIn = (userEmail, more, headers) =>
    server.stranger.call("POST", "/login", { userEmail, password: PASSWORD, ...more }, headers);
  const storyOf = async ({ email }) => (await admin.get(`/admin/audit?user=${email}`)).body.items;

  describe("a second factor", () => {
    test("needs the password and a right code to turn on, and ends other logins", async () => {
      const member = await server.member();
      const other = apiClient(server.url, (await logIn(member.email)).body.AccessToken);
      const { secret } = (await member.post("/account/second-factor/secret")).body;
      const turnOn = (password, code) => member.post("/account/second-factor/on", { password, code });
      expect(await statusesOf([turnOn("wrong", codeOf(secret)), turnOn(PASSWORD, codeOf(secret, 5))])).toEqual([
        403, 400,
      ]);
      expect((await turnOn(PASSWORD, codeOf(secret))).body.recoveryCodes).toHaveLength(10);
      expect(await statusesOf([member.get("/account"), other.get("/account")])).toEqual([200, 401]);
      expect(JSON.stringify(await server.context.db(users).get(member.email))).not.toContain(secret);
      await member.post("/account/second-factor/off", { password: PASSWORD });
      expect((await logIn(member.email)).status).toBe(200);
    });

    test("is asked by POST /login, and each code works once, however it is typed", async () => {
      const member = await server.member();
      const { secret, code, recoveryCodes } = await enrol(member);
      expect((await logIn(member.email)).body.statusMessage).toContain("second factor");
      expect((await logIn(member.email, { code })).status).toBe(401);
      for (const typed of [codeOf(secret, 1).replace(/.../, "$& "), ` ${recoveryCodes[0].toUpperCase()}\n`]) {
        const statuses = await statusesOf([1, 2, 3].map(() => logIn(member.email, { code: typed })));
        expect(statuses.sort()).toEqual([200, 401, 401]);
      }
      await member.post("/account/second-factor/renew", { password: PASSWORD });
      expect((await logIn(member.email, { code: recoveryCodes[1] })).status).toBe(401);
    });

    test("takes eight guesses from all addresses together; an administrator or the operator removes it", async () => {
      const member = await server.member();
      await enrol(member);
      const guess = (index) =>
        logIn(member.email, { code: `guess ${index}` }, { "x-forwarded-for": `198.51.100.${index}` });
      const statuses = await statusesOf(Array.from({ length: 12 }, (_, index) => guess(index)));
      expect(statuses.filter((status) => status === 401)).toHaveLength(8);
      await admin.delete(`/admin/users/${member.email}/second-factor`);
      expect((await logIn(member.email)).status).toBe(200);
      await enrol(member);
      await promoteOrCreateAdmin(server.context, member.email, PASSWORD, true);
      expect((await logIn(member.email)).status).toBe(200);
    });

    test("stands after the login form and after a reset link", async () => {
      const member = await server.member();
      const { recoveryCodes } = await enrol(member);
      const { link } = (await admin.post(`/admin/users/${member.email}/reset-link`)).body;
      for (const path of ["/login", link]) {
        const browser = visitor(server);
        expect((await browser.send(path, { userEmail: member.email, password: PASSWORD })).url.pathname).toBe(
          "/login/code",
        );
        const asChallenge = apiClient(server.url, browser.cookies.get("lazaret_challenge"));
        expect(await statusesOf([browser.api().get("/account"), asChallenge.get("/account")])).toEqual([401, 401]);
        const form = { _once: "a double click", code: recoveryCodes.pop() };
        expect(await statusesOf([1, 2].map(() => browser.send("/login/code", form)))).toEqual([200, 200]);
        expect((await browser.api().get("/account")).status).toBe(200);
      }
    });

    test("that the policy requires leaves an analyst's login good for nothing else", async () => {
      const [analyst, member] = [await server.analyst(), await server.member()];
      await admin.patch("/admin/policy", { requireSecondFactor: true });
      const calls = [analyst.get("/account"), analyst.post("/keys", { name: "a way around" }), member.get("/account")];
      expect(await statusesOf(calls)).toEqual([403, 403, 200]);
      expect((await analyst.page("/my/files")).headers.get("location")).toBe("/account/second-factor");
      await enrol(analyst);
      expect((await analyst.get("/account")).status).toBe(200);
      await admin.patch("/admin/policy", { requireSecondFactor: false });
    });
  });

  test("my logins are listed, and only I can end them", async () => {
    const [member, other] = [await server.member(), await server.member()];
    const headers = {
      "user-agent": "Mozilla/5.0 (Windows NT 10.0) Firefox/130.0",
      "x-forwarded-for": "198.51.100.7:4711",
    };
    const laptop = apiClient(server.url, (await logIn(member.email, {}, headers)).body.AccessToken);
    const { items } = (await member.get("/logins")).body;
    expect(items).toMatchObject([
      { client: "Firefox on Windows", address: "198.51.100.7", isCurrent: false },
      { isCurrent: true },
    ]);
    expect((await other.delete(`/logins/${items[0].id}`)).status).toBe(404);
    await member.delete(`/logins/${items[0].id}`);
    expect((await laptop.get("/account")).status).toBe(401);
    await logIn(member.email);
    await member.delete("/logins");
    expect((await member.get("/logins")).body.items).toMatchObject([{ isCurrent: true }]);
  });

  test("a key does what its scope allows, on every API and as a cookie", async () => {
    const member = await server.member();
    const bytes = uniqueText();
    await member.upload(bytes);
    const outcomes = {};
    for (const scope of ["read", "scan", undefined]) {
      const { key, scope: granted } = (await member.post("/keys", { name: "k", scope })).body;
      const script = apiClient(server.url, key);
      const post = (path, form) =>
        fetch(server.url + path, { method: "POST", headers: { "x-apikey": key }, body: new URLSearchParams(form) });
      const url = `https://example.test/${granted}`;
      const reads = [
        script.get(`/files/${hashOf(bytes)}`),
        script.post("/hash-checks", { hashes: [hashOf(bytes)] }),
        post("/vtapi/v2/file/report", { resource: hashOf(bytes) }),
        fetch(`${server.url}/api/v3/files/${hashOf(bytes)}`, { headers: { "x-apikey": key } }),
      ];
      const scans = [
        script.upload(bytes),
        script.post("/add_url", { userEmail: member.email, urlAddress: url }),
        post("/api/v3/urls", { url }),
        post("/vtapi/v2/url/report", { resource: `${url}/new`, scan: "1" }),
        fetch(`${server.url}/vtapi/v2/url/scan`, { method: "POST", body: new URLSearchParams({ url, apikey: key }) }),
      ];
      const changes = [
        script.post("/keys", { name: "wider" }),
        script.post(`/files/${hashOf(bytes)}/comments`, { text: "Hello" }),
        visitor(server, { token: key }).send("/account/profile", { username: "renamed" }),
      ];
      outcomes[granted] = await Promise.all(
        [reads, scans, changes].map(async (calls) => [...new Set(await statusesOf(calls))].join()),
      );
    }
    expect(outcomes).toEqual({ read: ["200", "403", "403"], scan: ["200", "200", "403"], all: ["200", "200", "200"] });
    expect((await member.post("/keys", { name: "k", scope: "write" })).body.statusMessage).toContain("read, scan, all");
  });

  test.each([
    ["a changing port", (index) => `203.0.113.9:${1000 + index}`],
    ["one IPv6 /64", (index) => `[2001:db8:1:2::${index.toString(16)}]:443`],
  ])("failed logins sent at once from %s stop at 100, before any further hashing", async (_name, addressOf) => {
    const hash = vi.spyOn(argon2, "hash");
    const guess = (index) => logIn(`nobody${index}@example.test`, {}, { "x-forwarded-for": addressOf(index) });
    const statuses = await statusesOf(Array.from({ length: 130 }, (_, index) => guess(index)));
    const hashes = hash.mock.calls.length;
    hash.mockRestore();
    expect([statuses.filter((status) => status === 401).length, hashes, new Set(statuses).size]).toEqual([100, 100, 2]);
    expect((await logIn("nobody@example.test", {}, { "x-forwarded-for": "2001:db8:1:3::1" })).status).toBe(401);
  });

  test("right passwords sent at once are no failures", async () => {
    const { email } = await server.member();
    expect(new Set(await statusesOf(Array.from({ length: 20 }, () => logIn(email))))).toEqual(new Set([200]));
  });

  test("an account's activity has what was done to it and its refused logins, and nothing planted", async () => {
    const [member, other] = [await server.member(), await server.member()];
    await admin.patch(`/admin/users/${member.email}`, { role: "analyst", quota: "1 MB" });
    await admin.post(`/admin/users/${member.email}/reset-link`);
    await admin.patch(`/admin/users/${member.email}`, { disabled: true });
    await logIn(member.email);
    await other.post("/keys", { name: member.email });
    for (let guess = 0; guess < 11; guess++) await logIn(member.email, { password: "wrong" });
    expect((await storyOf(member)).map(({ action }) => action)).toEqual([
      "login-refused",
      ...Array(8).fill("login-failed"),
      "login-refused",
      "account-disabled",
      "reset-link-created",
      "quota-changed",
      "role-changed",
      "login",
      "sign-up",
    ]);
  });

  test("a form that is sent twice makes one key, which only that browser is shown", async () => {
    const member = await server.member();
    const browser = visitor(server, member);
    const pages = await Promise.all(
      [1, 2].map(() => browser.send("/account/keys", { _once: "a", keyName: "nightly" })),
    );
    const keyOn = ({ html }) => /id="new-key"[^>]*>(\w+)/.exec(html)?.[1];
    const key = keyOn(pages[0]);
    expect([keyOn(pages[1]), keyOn(await browser.open(pages[0].url))]).toEqual([key, key]);
    const { items } = (await apiClient(server.url, key).get("/keys")).body;
    expect(items).toHaveLength(1);
    const elsewhere = visitor(server, { token: (await logIn(member.email)).body.AccessToken });
    expect(keyOn(await elsewhere.open(pages[0].url))).toBeUndefined();
    expect(JSON.stringify(await server.context.db(tokens).find({}))).not.toContain(key);
    const revoke = () => browser.send(`/account/keys/${items[0].id}/revoke`, { _once: "b" });
    expect(await statusesOf([revoke(), revoke()])).toEqual([200, 200]);
  });

  test("two people with one username look different", async () => {
    const twins = [await server.analyst("kim"), await server.member("kim")];
    const { sha256 } = (await twins[0].upload(uniqueText())).body;
    for (const twin of twins) await twin.post(`/files/${sha256}/comments`, { text: "It is fine." });
    const { html } = await twins[1].page(`/files/${sha256}/community`);
    for (const [index, twin] of twins.entries()) {
      const { profileId } = (await twin.get("/account")).body;
      expect(html).toContain(`>#${profileId.slice(0, 6)}<`);
      expect((await twins[1].page(`/people/${profileId}`)).html.includes("Analyst")).toBe(index === 0);
    }
  });
});

test("two hashes run at once, one for each line, and a line that is too long is refused", async () => {
  const started = [];
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const join = (line) => inHashingTurn({ settings: { rateLimit: true } }, line, async () => started.push(line) && held);
  const turns = [...Array.from({ length: 500 }, () => join("flood")), join("office"), join("home")];
  await expect(join("flood")).rejects.toMatchObject({ status: 429 });
  await new Promise(setImmediate);
  expect(started).toEqual(["flood", "office"]);
  release();
  await Promise.all(turns);
  expect(started[2]).toBe("home");
});
