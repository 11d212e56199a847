import { randomUUID } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { promoteOrCreateAdmin } from "../../src/services/accounts/first-admin.ts";
import { readSettings } from "../../src/settings/index.ts";
import { users } from "../../src/store/records/accounts.ts";
import { apiClient } from "../support/api.ts";
import { startWithProvider } from "../support/identity-provider.ts";
import { PASSWORD } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { enrol, visitor } from "../support/visitor.ts";

const person = (more) => ({ sub: randomUUID(), email: `${randomUUID()}@example.test`, email_verified: true, ...more });

describe.each(storeKinds)("single sign-on on %s", (kind) => {
  let server;
  let provider;
  let admin;
  beforeAll(async () => {
    ({ server, provider } = await startWithProvider(kind, {
      OIDC_ADMIN_GROUPS: "IT Admins",
      OIDC_ANALYST_GROUPS: "soc, cert",
    }));
    admin = await server.admin();
  });

  async function signIn(who, browser = visitor(server)) {
    provider.person = who;
    const page = await browser.open("/login/sso?next=/my/files");
    return { ...page, browser, account: (await browser.api().get("/account")).body };
  }
  async function withSettings(settings, work) {
    const before = { ...server.context.settings };
    Object.assign(server.context.settings, settings);
    await work().finally(() => Object.assign(server.context.settings, before));
  }
  const logIn = (userEmail, password = PASSWORD) => server.stranger.post("/login", { userEmail, password });

  test("the first login makes an account without a password, whose role follows the groups at each login", async () => {
    const ann = person({
      email: "Ann@Example.test",
      preferred_username: "ann@example.test",
      name: "Ann Ó",
      groups: ["cert"],
    });
    const first = await signIn(ann);
    expect(first.url.pathname).toBe("/my/files");
    expect(first.account).toMatchObject({
      userEmail: "ann@example.test",
      username: "ann",
      name: "Ann Ó",
      role: "analyst",
    });
    expect((await logIn("ann@example.test")).status).toBe(401);
    expect((await signIn({ ...ann, groups: "IT Admins" })).account.role).toBe("admin");
    const renamed = await signIn({ ...ann, email: "ann.new@example.test", groups: [] });
    expect(renamed.account).toMatchObject({ profileId: first.account.profileId, role: "member" });
    await admin.patch("/admin/users/ann@example.test", { disabled: true });
    expect((await signIn(ann)).html).toContain("This account is disabled");
  });

  test("a wrong state, another browser and a replayed code log nobody in", async () => {
    provider.person = person();
    const callbackOf = async (browser) => (await browser.open("/login/sso", { stopAt: "/callback" })).url;
    const [owner, other] = [visitor(server), visitor(server)];
    const [callback, othersCallback] = [await callbackOf(owner), await callbackOf(other)];
    const cookie = owner.cookies.get("lazaret_sso");
    const withParameter = (url, name, value) =>
      `${url.pathname}?${new URLSearchParams({ ...Object.fromEntries(url.searchParams), [name]: value })}`;
    expect((await owner.open(withParameter(callback, "state", "wrong"))).status).toBe(400);
    expect((await other.open(callback)).status).toBe(400);
    expect(owner.cookies.has("lazaret_login") || other.cookies.has("lazaret_login")).toBe(false);
    expect((await owner.open(callback)).url.pathname).toBe("/");
    expect((await owner.api().get("/account")).status).toBe(200);

    const copy = visitor(server);
    copy.cookies.set("lazaret_sso", cookie);
    expect((await copy.open(callback)).status).toBe(400);
    const replayed = await other.open(withParameter(othersCallback, "code", callback.searchParams.get("code")));
    expect([replayed.status, replayed.html]).toEqual([401, expect.stringContaining("invalid_grant")]);
    expect(copy.cookies.has("lazaret_login") || other.cookies.has("lazaret_login")).toBe(false);
    expect((await signIn(undefined)).html).toContain("access_denied");
  });

  test("an address that the provider has not verified opens and makes no account", async () => {
    for (const email_verified of [false, undefined]) {
      for (const who of [person({ email_verified }), person({ email: admin.email, email_verified })]) {
        const { status, html, account } = await signIn(who);
        expect([status, account.statusCode, html]).toEqual([403, 401, expect.stringContaining("has not verified")]);
      }
    }
    const [event] = (await admin.get(`/admin/audit?user=${admin.email}`)).body.items;
    expect(event.action).toBe("login-refused");
    await withSettings({ oidcTrustEmail: true }, async () => {
      expect((await signIn(person({ email_verified: undefined }))).status).toBe(200);
      expect((await signIn(person({ email_verified: false }))).status).toBe(403);
    });
  });

  test("an account that never proved its address is linked by its password, or loses its credentials", async () => {
    const owner = await server.member();
    const kept = await signIn(person({ email: owner.email }));
    expect([kept.url.pathname, kept.account.statusCode]).toEqual(["/login/sso/link", 401]);
    expect((await kept.browser.send("/login/sso/link", { password: "wrong" })).status).toBe(403);
    await kept.browser.send("/login/sso/link", { password: PASSWORD });
    expect((await kept.browser.api().get("/account")).body).toMatchObject({ userEmail: owner.email, isVerified: true });
    expect((await owner.get("/account")).status).toBe(200);

    const squatter = await server.member();
    const script = apiClient(server.url, (await squatter.post("/keys", { name: "left behind" })).body.key);
    await enrol(squatter);
    const { browser } = await signIn(person({ email: squatter.email, groups: ["IT Admins"] }));
    await browser.send("/login/sso/link", { afresh: "on" });
    expect((await browser.api().get("/account")).body.role).toBe("admin");
    const refused = [await squatter.get("/account"), await script.get("/account"), await logIn(squatter.email)];
    expect(refused.map(({ status }) => status)).toEqual([401, 401, 401]);
    expect(refused[2].body.statusMessage).toContain("password is wrong");
  });

  test("an invited account is linked at once, and to one person only", async () => {
    const invited = person();
    await admin.post("/admin/users", { userEmail: invited.email, username: "invited" });
    expect((await signIn(invited)).account.username).toBe("invited");
    const successor = person({ email: invited.email });
    expect((await signIn(successor)).html).toContain("linked to someone else");
    await admin.delete(`/admin/users/${invited.email}/single-sign-on`);
    expect((await signIn(successor)).account.username).toBe("invited");
  });

  test("new people need an open sign-up or a named group, and owe no second factor here", async () => {
    const script = apiClient(server.url, (await admin.post("/keys", { name: "policy" })).body.key);
    await script.patch("/admin/policy", { signUp: "closed", requireSecondFactor: true });
    expect((await signIn(person())).html).toContain("Sign-up is closed");
    expect((await signIn(person({ groups: ["soc"] }))).account.role).toBe("analyst");
    await script.patch("/admin/policy", { signUp: "open", requireSecondFactor: false });
    await withSettings({ oidcMemberGroups: ["staff"] }, async () => {
      expect((await signIn(person({ groups: ["guests"] }))).html).toContain("none of the groups");
      expect((await signIn(person({ groups: ["staff"] }))).account.role).toBe("member");
    });
  });

  test("with passwords off, only one that the operator has just given out works", async () => {
    const member = await server.member();
    await withSettings({ passwordLogin: false }, async () => {
      const signUp = await server.stranger.post("/signup", {
        userEmail: "new@example.test",
        username: "n",
        password: PASSWORD,
      });
      const reset = await admin.post(`/admin/users/${member.email}/reset-link`);
      expect([signUp.status, reset.status, (await logIn(member.email)).status]).toEqual([403, 403, 403]);
      expect((await server.stranger.page("/")).html).not.toContain("/signup");
      await promoteOrCreateAdmin(server.context, member.email, "the way back in", true);
      expect((await logIn(member.email, "the way back in")).status).toBe(200);
      await server.context
        .db(users)
        .updateOne({ _id: member.email }, { set: { passwordAllowedUntil: Date.now() - 1 } });
      expect((await logIn(member.email, "the way back in")).status).toBe(403);
    });
  });
});

test("settings that could not work are refused at the start", () => {
  expect(() => readSettings({ PASSWORD_LOGIN: "off" })).toThrow("needs OIDC_ISSUER");
  expect(() => readSettings({ OIDC_ISSUER: "https://id.example.test" })).toThrow("needs OIDC_CLIENT_ID");
  expect(() => readSettings({ OIDC_ISSUER: "http://id.example.test" })).toThrow("https://");
});
