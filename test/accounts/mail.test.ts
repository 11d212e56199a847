import { beforeAll, describe, expect, test } from "vitest";
import { offerSetup } from "../../src/services/accounts/first-admin.ts";
import { users } from "../../src/store/records/accounts.ts";
import { outbox } from "../../src/store/records/mail.ts";
import { apiClient } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { storeKinds } from "../support/stores.ts";
import { linkIn, visitor } from "../support/visitor.ts";

const secretIn = (mail) => linkIn(mail).split("/").at(-1);

describe.each(storeKinds)("accounts with outgoing mail on %s", (kind) => {
  let smtp;
  let server;
  let admin;
  beforeAll(async () => {
    smtp = await startSmtp();
    server = await startServer(kind, smtp.env);
  });
  const logIn = (userEmail, password = PASSWORD) => server.stranger.post("/login", { userEmail, password });
  const signUp = (userEmail, password = PASSWORD) =>
    server.stranger.post("/signup", { userEmail, username: "u", password });
  const forgot = (userEmail, headers) =>
    server.stranger.call("POST", "/password-reset/request", { userEmail }, headers);

  test("the set-up refuses a bad answer before it changes anything, and then applies them all", async () => {
    const [browser, link] = [visitor(server), `/setup/${await offerSetup(server.context)}`];
    expect((await browser.open(link)).html).toContain('value="domains" checked');
    const form = {
      userEmail: "ops@example.test",
      username: "ops",
      password: PASSWORD,
      signUp: "domains",
      passwordMinLength: "12",
      orgDomains: "@Example.test; https://example.org/",
    };
    for (const bad of [
      { orgDomains: "" },
      { orgDomains: "example" },
      { passwordMinLength: "x" },
      { password: "too short" },
    ])
      expect((await browser.send(link, { ...form, ...bad })).status).toBe(400);
    expect(await server.context.db(users).count({})).toBe(0);
    await browser.send(link, form);
    admin = browser.api();
    const signUpDomains = ["example.test", "example.org"];
    expect((await admin.get("/admin/policy")).body).toMatchObject({
      signUp: "domains",
      signUpDomains,
      verifyAddresses: true,
    });
    expect((await browser.open("/admin/org-domains")).html).toContain("example.org");
    expect((await signUp("ciso@example.test", "1")).body.statusMessage).toContain("at least 12");
  });

  test("a new account waits for its link, which needs the password too", async () => {
    await signUp("ann@example.test");
    const secret = secretIn(await smtp.mailTo("ann@example.test"));
    expect((await logIn("ann@example.test")).body.statusMessage).toContain("Confirm your address");
    expect((await server.stranger.post("/verification", { secret, password: "a guess" })).status).toBe(403);
    expect((await server.stranger.post("/verification", { secret, password: PASSWORD })).status).toBe(200);
    expect((await server.stranger.post("/verification", { secret, password: PASSWORD })).status).toBe(404);
    expect((await logIn("ann@example.test")).status).toBe(200);
    await admin.patch("/admin/policy", { verifyAddresses: false });
  });

  test("the owner of an address takes it back from whoever signed up with it", async () => {
    const squatter = await server.member();
    const script = apiClient(server.url, (await squatter.post("/keys", { name: "left behind" })).body.key);
    const answer = await forgot(` ${squatter.email.toUpperCase()}`, { "x-forwarded-host": "elsewhere.example" });
    expect(answer.body).toEqual((await forgot("nobody@example.test")).body);
    const mail = await smtp.mailTo(squatter.email);
    expect(mail.text).toContain(`${smtp.env.PUBLIC_URL}/reset/`);
    expect((await squatter.get("/account")).status).toBe(200);
    const reset = () =>
      server.stranger.post("/password-reset", { secret: secretIn(mail), password: "the owner's own" });
    expect([(await reset()).status, (await reset()).status]).toEqual([200, 404]);
    expect([(await squatter.get("/account")).status, (await script.get("/account")).status]).toEqual([401, 401]);
    expect((await admin.get(`/admin/users/${squatter.email}`)).body.isVerified).toBe(true);
  });

  test("an address gets three mails at most, and an account of the provider's no password", async () => {
    const { email } = await server.member();
    await server.context
      .db(users)
      .updateOne({ _id: email }, { set: { password: "", ssoId: "https://id.example.test 1" } });
    await Promise.all([1, 2, 3, 4, 5].map(() => forgot(email)));
    expect(await server.context.db(outbox).count({ to: email })).toBe(3);
    expect(linkIn(await smtp.mailTo(email))).toBe("/login");
  });

  test("an invitation lets its reader choose a password while sign-up is closed", async () => {
    await admin.patch("/admin/policy", { signUp: "closed" });
    for (const path of ["/", "/login", "/nowhere"])
      expect((await server.stranger.page(path)).html).not.toContain("/signup");
    await admin.post("/admin/users", { userEmail: "bo@partner.test", username: "bo", role: "analyst" });
    await admin.post("/admin/users/bo@partner.test/invitation");
    const browser = visitor(server);
    await browser.send(linkIn(await smtp.mailTo("bo@partner.test")), { password: PASSWORD });
    expect((await browser.api().get("/account")).body.role).toBe("analyst");
  });
});
