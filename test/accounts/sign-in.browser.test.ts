import { beforeAll, describe, expect, test } from "vitest";
import { offerSetup } from "../../src/services/accounts/first-admin.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { startWithProvider } from "../support/identity-provider.ts";
import { PASSWORD } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { codeOf, linkIn } from "../support/visitor.ts";

describe.skipIf(lacksBrowser("signing in")).each([true, false])("with JavaScript %s", (javaScriptEnabled) => {
  let smtp;
  let server;
  let provider;
  let admin;
  beforeAll(async () => {
    smtp = await startSmtp();
    ({ server, provider } = await startWithProvider("sqlite", smtp.env));
    // The port is known only now.
    server.context.settings.publicUrl = server.url;
  });

  const newPage = () => openPage(server, undefined, { javaScriptEnabled });
  const shows = (page, text) => page.getByText(text).first().waitFor();
  const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();
  const isLoggedIn = (page) => page.getByRole("button", { name: "Log out" }).waitFor();

  /** axe is a script, so it runs in one of the two rounds. */
  async function check(page) {
    await page.waitForLoadState();
    page.problems = page.problems.filter((problem) => !problem.startsWith(`Another origin: ${provider.url}`));
    if (javaScriptEnabled) await expectSoundPage(page);
  }

  async function send(page, button, values = {}) {
    for (const [name, value] of Object.entries(values)) await page.locator(`main [name=${name}]`).fill(value);
    const loaded = page.waitForEvent("load");
    await page.getByRole("main").getByRole("button", { name: button, exact: true }).click();
    await loaded;
  }

  async function logIn(userEmail, password = PASSWORD) {
    const page = await newPage();
    await page.goto("/my/files");
    await send(page, "Log in", { userEmail, password });
    return page;
  }

  test("the first administrator takes the recommended answers", async () => {
    admin = await newPage();
    await admin.goto(`/setup/${await offerSetup(server.context)}`);
    await check(admin);
    const answers = { userEmail: "ops@example.test", username: "ops", password: "short", orgDomains: "example.test" };
    await send(admin, "Become the administrator", answers);
    await shows(admin, "The password needs at least 12 characters.");
    await send(admin, "Become the administrator", { password: PASSWORD });
    await shows(admin, "You are this site's administrator.");
    await admin.goto("/admin/mail");
    await send(admin, "Test the connection");
    await shows(admin, "The connection works.");
    await check(admin);
  });

  test("signing up with a confirmed address, and a forgotten password", async () => {
    const page = await newPage();
    await page.goto("/signup");
    await send(page, "Sign up", { userEmail: "ann@example.test", username: "ann", password: PASSWORD });
    await shows(page, "We mailed you a link.");
    await check(page);
    await page.goto(linkIn(await smtp.mailTo("ann@example.test")));
    await check(page);
    await send(page, "Confirm and log in", { password: PASSWORD });
    await isLoggedIn(page);

    const forgetful = await logIn("ann@example.test", "not the password");
    await follow(forgetful, "Forgot your password?");
    await check(forgetful);
    await send(forgetful, "Mail me a link", { userEmail: "ann@example.test" });
    await forgetful.goto(linkIn(await smtp.mailTo("ann@example.test", 2)));
    await check(forgetful);
    await send(forgetful, "Set password", { password: "another long password" });
    await isLoggedIn(forgetful);
  });

  test("a reload neither makes a second key nor ends a reset link; a login is ended from the list", async () => {
    const elsewhere = await logIn("ops@example.test");
    await admin.goto("/account");
    await admin.getByLabel("It may").selectOption("read");
    await send(admin, "Create key", { keyName: "metrics" });
    const key = await admin.locator("#new-key").textContent();
    await admin.reload();
    expect(await admin.locator("#new-key").textContent()).toBe(key);
    expect(await admin.getByRole("button", { name: "Revoke" }).count()).toBe(1);
    await check(admin);
    await send(admin, /^End the login/);
    await elsewhere.reload();
    expect(elsewhere.url()).toContain("/login");

    await admin.goto("/admin/users/ann@example.test");
    await send(admin, "Create reset link");
    const link = await admin.locator("#reset-link").textContent();
    await admin.reload();
    expect((await elsewhere.goto(link)).status()).toBe(200);
  });

  test("single sign-on: a refusal, a new account, and linking an old one", async () => {
    const page = await newPage();
    provider.person = { sub: "cy", email: "cy@example.test", email_verified: false };
    await page.goto("/my/files");
    await follow(page, "Log in with Example ID");
    await shows(page, "has not verified");
    await check(page);
    provider.person.email_verified = true;
    await page.goto("/account");
    await follow(page, "Log in with Example ID");
    await shows(page, "Linked to Example ID.");
    await check(page);
    await send(page, "Delete account", { confirmation: "CY@example.test" });
    await shows(page, "Your account was deleted.");

    await admin.goto("/admin/policy");
    await admin.getByLabel("Confirming the address").selectOption("false");
    await send(admin, "Save policy");
    provider.person = { sub: "di", email: (await server.member()).email, email_verified: true };
    await page.goto("/login");
    await follow(page, "Log in with Example ID");
    await shows(page, "Link your accounts");
    await check(page);
    await send(page, "Go on without its password");
    await isLoggedIn(page);
  });

  test("an invited analyst must add a second factor, and logs in with a code or a recovery code", async () => {
    await admin.goto("/admin/users");
    await admin.locator("[name=role]").selectOption("analyst");
    await send(admin, "Create account", { userEmail: "bo@example.test", username: "bo" });
    await check(admin);
    await admin.goto("/admin/policy");
    await admin.getByLabel("Second factor").selectOption("true");
    await send(admin, "Save policy");

    const page = await newPage();
    await page.goto(linkIn(await smtp.mailTo("bo@example.test")));
    await send(page, "Set password", { password: PASSWORD });
    await shows(page, "Your role needs one");
    await check(page);
    const secret = (await page.locator("#setup-key").textContent()).replaceAll(" ", "");
    await page.reload();
    await send(page, "Turn it on", { code: codeOf(secret), password: PASSWORD });
    await page.reload();
    const [recoveryCode] = (await page.locator("#recovery-codes").textContent()).split("\n");
    await check(page);

    for (const code of [codeOf(secret, 1), recoveryCode]) {
      const phone = await logIn("bo@example.test");
      await send(phone, "Continue", { code: "wrong" });
      await shows(phone, "That code is wrong");
      if (code === recoveryCode) await check(phone);
      await send(phone, "Continue", { code });
      expect(new URL(phone.url()).pathname).toBe("/my/files");
    }
    await page.goto("/account/second-factor");
    await shows(page, "9 recovery codes");
    await check(page);
  });

  test("with passwords off, the provider leads and the operator's password still opens the door", async () => {
    server.context.settings.passwordLogin = false;
    const page = await newPage();
    await page.goto("/login");
    expect(await page.getByRole("link", { name: /Sign up|Create an account|Forgot/ }).count()).toBe(0);
    await page.getByText("I have an emergency password").click();
    await send(page, "Log in", { userEmail: "bo@example.test", password: PASSWORD });
    await shows(page, "Passwords are turned off here.");
    await check(page);
    await send(page, "Log in", { userEmail: "ops@example.test", password: PASSWORD });
    await isLoggedIn(page);
  });
});
