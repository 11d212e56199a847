import { describe, expect, test } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { startCommand } from "../support/command.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { PASSWORD, startServer } from "../support/server.ts";

const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const heading = (page, name) => page.getByRole("heading", { level: 1, name }).waitFor();

async function fill(page, values) {
  for (const [name, value] of Object.entries(values)) await page.locator(`main [name=${name}]`).first().fill(value);
}

describe.skipIf(lacksBrowser("The main job in a browser"))("in Chromium", () => {
  test.each([true, false])("the main job, with JavaScript %s", async (javaScriptEnabled) => {
    const server = await startCommand(["serve"], { DATA_DIR: temporaryFolder() });
    const page = await openPage(server, undefined, { javaScriptEnabled });
    await page.goto("/");
    await page.getByRole("link", { name: "Sign up" }).click();
    await fill(page, { userEmail: "member@example.test", username: "member", password: PASSWORD });
    await click(page, "Sign up");
    await page.getByText("Your account is ready.").waitFor();
    const cookie = (await page.context().cookies()).find(({ name }) => name === "lazaret_login");
    expect(cookie).toMatchObject({ httpOnly: true, sameSite: "Lax" });

    async function upload(name, buffer, verdict) {
      await page.goto("/");
      await page.locator("input[type=file]").setInputFiles({ name, buffer, mimeType: "application/octet-stream" });
      await click(page, "Scan file");
      await heading(page, verdict);
    }
    const note = uniqueText();
    await upload("test.com", eicar(), "Malicious");
    expect(await page.locator(".verdict").innerText()).toMatch(/Why:.*EICAR/);
    await upload("заметка.txt", note, "No threats found");
    await page.goto("/");
    await fill(page, { url: "hxxps://site[.]example/a" });
    await click(page, "Check URL");
    await heading(page, "No threats found");

    for (const [query, shown] of [
      [hashOf(eicar(), "md5").toUpperCase(), "test.com"],
      [` ${hashOf(note)} `, "заметка.txt"],
      ["https://site.example/a", "https://site.example/a"],
    ]) {
      await page.goto("/my/files");
      await page.getByRole("searchbox").fill(query);
      await page.getByRole("searchbox").press("Enter");
      expect(await page.locator(".subject-name").innerText()).toBe(shown);
    }

    await page.getByRole("link", { name: "Submissions", exact: true }).click();
    await click(page, "Delete test.com");
    await click(page, "Delete the file");
    await page.getByText("The file was deleted.").waitFor();
    expect(await page.locator(".row-title").allInnerTexts()).toEqual(["заметка.txt"]);
    await click(page, "Log out");
    await page.getByText("You are logged out.").waitFor();
    expect((await fetch(`${server.url}/api/v1/account`, { headers: { AccessToken: cookie.value } })).status).toBe(401);
    expect(page.problems).toEqual([]);
  });

  test.each([true, false])("a running report refreshes itself, with JavaScript %s", async (javaScriptEnabled) => {
    const server = await startServer("sqlite", {}, { work: false });
    const member = await server.member();
    const page = await openPage(server, member, { javaScriptEnabled });
    await page.goto(`/files/${(await member.upload(eicar(), "e.com", { wait: 0 })).body.sha256}`);
    expect(await page.locator("h1").innerText()).toBe("Waiting for its turn");
    if (javaScriptEnabled) await expectSoundPage(page);
    server.work();
    await heading(page, "Malicious");
  });

  test("login keeps what was typed, and returns to where you were going", async () => {
    const server = await startServer();
    const member = await server.member();
    const page = await openPage(server);
    await page.goto("/my/urls");
    await fill(page, { userEmail: member.email, password: "wrong" });
    await click(page, "Log in");
    expect(await page.getByRole("alert").innerText()).toMatch(/password is wrong/);
    expect(await page.locator("[name=userEmail]").inputValue()).toBe(member.email);
    await expectSoundPage(page);
    await fill(page, { password: PASSWORD });
    await click(page, "Log in");
    await page.waitForURL("**/my/urls");
    await expectSoundPage(page);

    await page.goto("/");
    await fill(page, { url: "not a url" });
    await click(page, "Check URL");
    expect(await page.getByRole("alert").innerText()).toMatch(/not a web address/);
    expect(await page.locator("[name=url]").inputValue()).toBe("not a url");
    await fill(page, { url: "a.example.test\nnot a url\nb.example.test" });
    await click(page, "Check URL");
    await page.getByText("Line 2:").waitFor();
    expect(await page.locator("a.row-title[href]").count()).toBe(2);
    await expectSoundPage(page);
  });

  test("the set-up link, and the account page's forms", async () => {
    const server = await startCommand(["serve"], { DATA_DIR: temporaryFolder() });
    const page = await openPage(server);
    await page.goto("/");
    await expectSoundPage(page);
    await page.goto(/\/setup\/\w+/.exec(server.output)[0]);
    await expectSoundPage(page);
    await fill(page, { userEmail: "ops@example.test", username: "ops", password: PASSWORD });
    await click(page, "Become the administrator");
    await page.getByRole("link", { name: "ops" }).click();

    await fill(page, { username: "operator" });
    await click(page, "Save profile");
    await page.getByRole("link", { name: "operator" }).waitFor();
    await fill(page, { keyName: "nightly" });
    await click(page, "Create key");
    const headers = { "x-apikey": await page.locator("#new-key").innerText() };
    const keyStatus = async () => (await fetch(`${server.url}/api/v1/account`, { headers })).status;
    await expectSoundPage(page);
    expect(await keyStatus()).toBe(200);
    await click(page, "Revoke nightly");
    await click(page, "Revoke the key");
    await page.getByText("The key was revoked.").waitFor();
    expect(await keyStatus()).toBe(401);
    await fill(page, { currentPassword: PASSWORD, newPassword: "another long one" });
    await click(page, "Change password");
    await page.getByText("Your password was changed").waitFor();
    await fill(page, { password: "another long one" });
    await click(page, "Delete account");
    await page.getByText("Your account was deleted.").waitFor();
  });
});
