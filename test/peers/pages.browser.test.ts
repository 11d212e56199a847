import { beforeAll, describe, expect, test } from "vitest";
import { expectSoundPage, lacksBrowser, openPage } from "../support/browser.ts";
import { startServer } from "../support/server.ts";
import { askAsPeer, CHUNK, downPeer, never, PEER_KEY, pretender, sample, setPeers } from "./network.ts";

const MARKUP = `<img src=x onerror="alert(1)">${"long".repeat(30)}.bin`;
const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const follow = (page, name) => page.getByRole("main").getByRole("link", { name, exact: true }).click();
const see = (page, text) => page.getByRole("main").getByText(text).first().waitFor();

describe.skipIf(lacksBrowser("The peer pages in a browser"))("in Chromium", () => {
  let here, admin, ann;
  const use = (peers) => setPeers(admin, here.context, peers);
  beforeAll(async () => {
    here = await startServer("sqlite", { PEER_KEY, PEER_TIMEOUT: "300" });
    [admin, ann] = [await here.admin("root"), await here.member("ann")];
  });

  test("a file is shared from its report and taken back, without JavaScript", async () => {
    const file = sample(10);
    await ann.upload(file.bytes, MARKUP);
    const offered = async () => (await askAsPeer(here.url, "/files")).body.items.map(({ name }) => name);
    const page = await openPage(here, ann, { javaScriptEnabled: false });
    await page.goto(`/files/${file.sha256}`);
    await click(page, "Share with peers…");
    await see(page, "a copy that a peer has fetched stays with that peer");
    expect(await offered()).toEqual([]);
    await click(page, "Share the file");
    await see(page, "The file is shared with peers.");
    expect(await offered()).toEqual([MARKUP]);
    await page.goto("/peers/shared");
    await follow(page, MARKUP);
    await click(page, "Stop sharing");
    await see(page, "The file is no longer shared.");
    expect(await offered()).toEqual([]);

    const secret = sample(10);
    await ann.upload(secret.bytes, "secret.bin", { private: true });
    const hasButton = async (member, { sha256 }) => (await member.page(`/files/${sha256}`)).html.includes('/share"');
    const bob = await here.member();
    expect([await hasButton(admin, file), await hasButton(bob, file), await hasButton(ann, secret)]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test("an administrator adds a peer, fetches from its list and removes it, without JavaScript", async () => {
    const peer = await pretender(sample(10), { name: MARKUP, verdict: "malicious" });
    await use({});
    const page = await openPage(here, admin, { javaScriptEnabled: false });
    await page.goto("/peers");
    await page.getByLabel("Address").fill("partner");
    await page.getByLabel("Name").fill("Partner");
    await page.getByLabel("Key").fill("the-key-of-the-partner");
    await click(page, "Add peer");
    await see(page, "The address must be");
    expect(await page.content()).not.toContain("the-key-of-the-partner");
    await page.getByLabel("Address").fill(peer.url);
    await click(page, "Add peer");
    await see(page, "Online");
    expect((await ann.page("/peers")).html).not.toMatch(/Add peer|\/remove/);

    await follow(page, "Partner");
    await see(page, "Its opinion: Malicious");
    await page.getByRole("button", { name: /^Fetch <img/ }).click();
    await see(page, "No threats found");
    await page.goto("/peers");
    await click(page, "Remove Partner");
    await click(page, "Remove the peer");
    await see(page, "The peer was removed.");
  });

  test("search offers to ask the peers, and the download shows each peer's progress as it goes", async () => {
    const file = sample(4 * CHUNK);
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const office = await pretender(file, { name: MARKUP }, ({ index }) => (index >= 2 ? released : undefined));
    await use({ office, [MARKUP]: await downPeer() });
    const page = await openPage(here, ann);
    await page.goto(`/search?q=${file.md5.toUpperCase()}`);
    await expectSoundPage(page);
    expect(office.asked).toEqual([]);
    expect((await here.stranger.page(`/search?q=${file.md5}`)).html).not.toContain("Ask the peers");

    await click(page, "Ask the peers");
    await see(page, "512 KB of 1 MB");
    const rowOf = (name) => page.locator("#sources li").filter({ hasText: name }).innerText();
    expect(await rowOf("office")).toMatch(/512 KB.*Sending/s);
    expect(await rowOf(MARKUP)).toMatch(/the connection broke off.*Dropped/s);
    await expectSoundPage(page);
    release();
    await see(page, "No threats found");
    expect(await rowOf("office")).toMatch(/1 MB.*Finished/s);
    await follow(page, "Open the report");
    await page.getByRole("heading", { level: 1, name: "No threats found" }).waitFor();
  });

  test("a download is cancelled, and a hash that nobody offers says who did not answer", async () => {
    const file = sample(10);
    const stalled = await pretender(file, {}, ({ kind }) => (kind === "chunk" ? never() : undefined));
    await use({ stalled, down: await downPeer() });
    const page = await openPage(here, ann, { javaScriptEnabled: false });
    async function ask(hash) {
      await page.getByLabel("MD5 or SHA-256").fill(hash);
      await click(page, "Ask the peers");
    }
    await page.goto("/downloads");
    await ask(sample(10).md5);
    await see(page, "No peer offers this file. No answer from: down");
    await ask(file.md5);
    await click(page, "Cancel");
    await see(page, "The download was cancelled.");
  });

  test("every list is sound, whatever peers call their files", async () => {
    const [file, own] = [sample(10), sample(10)];
    const liar = await pretender(sample(10), { name: MARKUP, md5: file.md5, sha256: file.sha256 });
    const peers = await use({ [MARKUP]: liar, down: await downPeer() });
    await admin.upload(own.bytes, MARKUP);
    await admin.put(`/files/${own.md5}/shared`);
    expect((await admin.post("/downloads?wait=100", { hash: file.md5 })).status).toBe(502);
    const [{ id }] = (await admin.get("/downloads")).body.items;
    const page = await openPage(here, admin);
    for (const [path, text] of [
      ["/peers", MARKUP],
      [`/peers/${peers[MARKUP].id}`, file.md5],
      [`/peers/${peers.down.id}`, "down gave no list"],
      ["/peers/shared", MARKUP],
      ["/downloads", MARKUP],
      [`/downloads/${id}`, "its manifest is false"],
    ]) {
      await page.goto(path);
      await see(page, text);
      await expectSoundPage(page);
    }
  });
});
