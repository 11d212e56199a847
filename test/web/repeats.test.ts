import { beforeAll, describe, expect, test } from "vitest";
import { unsentForms } from "../../src/store/records/forms.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { visitor } from "../support/visitor.ts";

const RULES = 'rule Typed { strings: $a = "typed with care" condition: $a }';

const stampOn = async (browser, path) => /name="_once" value="([^"]+)"/.exec((await browser.open(path)).html)[1];
const twice = (send) => Promise.all([send(), send()]);

describe.each(storeKinds)("on %s", (kind) => {
  let server, member, browser;
  beforeAll(async () => {
    server = await startServer(kind, { MAX_FILE_SIZE: "1000" });
    member = await server.member();
    browser = visitor(server, member);
  });

  async function upload(files, more) {
    const body = new FormData();
    body.set("_csrf", hashOf(`form:${member.token}`));
    for (const [name, bytes] of Object.entries(files)) body.append("file", new Blob([bytes]), name);
    for (const [name, value] of Object.entries(more ?? {})) body.set(name, value);
    return browser.open("/upload", { body });
  }

  test("a form sent twice acts once, but other text or a new showing acts again", async () => {
    const path = `/files/${(await member.upload(uniqueText())).body.sha256}`;
    const comment = (_once, text) => browser.send(`${path}/community/comments`, { _once, text });
    const stamp = await stampOn(browser, `${path}/community`);
    await twice(() => comment(stamp, "One"));
    await comment(stamp, "Two");
    await comment(await stampOn(browser, `${path}/community`), "One");
    expect((await member.get(`${path}/comments`)).body.items.map(({ text }) => text).sort()).toEqual([
      "One",
      "One",
      "Two",
    ]);

    const answers = await twice(() => browser.send(`${path}/delete`, { _once: stamp }));
    expect(answers.map(({ status, url }) => `${status} ${url.pathname}`)).toEqual(["200 /my/files", "200 /my/files"]);
  });

  test("an upload sent twice counts once", async () => {
    const [bytes, _once] = [uniqueText(), await stampOn(browser, "/upload")];
    await twice(() => upload({ "a.txt": bytes }, { _once }));
    expect((await member.get(`/files/${hashOf(bytes)}`)).body.timesSubmitted).toBe(1);
  });

  test("files that are empty, too large or too many are named in their places, and the rest go through", async () => {
    const many = Object.fromEntries(Array.from({ length: 21 }, (_, index) => [`n${index}`, uniqueText()]));
    const { html, url } = await upload({ hollow: "", huge: "x".repeat(100_000), ...many }, { private: "on" });
    expect(html).toMatch(/hollow.*?is empty.*?huge.*?larger than the limit.*?n0.*n20.*?at most 20 files/s);
    expect((await member.get("/files")).body.items.filter((row) => row.private)).toHaveLength(20);
    expect((await (await server.member()).page(url.pathname)).status).toBe(404);
  });

  test("an upload that is refused before its boxes arrive comes back private", async () => {
    const { status, html } = await upload({ vast: "x".repeat(300_000) }, { private: "on" });
    expect([status, /name="private" checked/.test(html)]).toEqual([413, true]);
  });

  test("text outlives its login for its author alone, and only from a page of this site", async () => {
    const _once = await stampOn(browser, "/hunts");
    const send = (stamp) =>
      visitor(server).send("/hunts", { _once: stamp, rules: RULES, password: "not for the store" });
    expect((await send("made up")).url.search).toBe("");
    expect(await server.context.db(unsentForms).count({})).toBe(0);

    const next = (await send(_once)).url.searchParams.get("next");
    expect((await member.page(next)).html).toContain("typed with care");
    expect((await (await server.member()).page(next)).html).not.toContain("typed with care");
    expect(JSON.stringify(await server.context.db(unsentForms).find({}))).not.toContain("not for the store");

    const stale = await browser.send("/hunts", {
      _csrf: hashOf("an earlier login"),
      _once,
      rules: RULES,
      kind: "live",
    });
    expect(stale.html).toContain("typed with care");
    expect((await member.get("/live-hunts")).body.items).toEqual([]);
  });

  test("too long a list is refused in plain words", async () => {
    const { body } = await member.post("/hash-checks", { hashes: Array(10_001).fill("0".repeat(32)) });
    expect(body.statusMessage).toMatch(/^hashes takes at most [\d,]+ items at once/);
  });
});
