import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const SIGN_IN =
  '<!doctype html><title>Sign in</title><form method="post" action="/session"><input name="u"><input type="password" name="p"></form>';

describe.each(storeKinds)("scanning URLs on %s", (kind) => {
  const visits = [];
  const site = createServer((request, response) => {
    visits.push(request.url);
    const [, target] = /^\/to(\/[^?]*)/.exec(request.url) ?? [];
    if (target) response.writeHead(302, { location: target }).end();
    else response.setHeader("content-type", "text/html").end(request.url.startsWith("/payload") ? eicar() : SIGN_IN);
  });
  let server, alice, bob, origin;
  beforeAll(async () => {
    await once(site.listen(0, "127.0.0.1"), "listening");
    origin = `http://site.example.test:${site.address().port}`;
    const RULES_DIR = temporaryFolder();
    writeFileSync(
      join(RULES_DIR, "blocked.txt"),
      "\ufeff# ours\r\nBAD[.]example.test\r\nhttp://shared.example.test/kit/a.html\r\n",
    );
    server = await startServer(kind, { RULES_DIR, URL_FETCH: "on", URL_FETCH_ALLOW: "127.0.0.1/32" });
    server.context.visitOptions.resolve = async (host) => {
      if (host !== "site.example.test") throw Object.assign(new Error("no such host"), { code: "ENOTFOUND" });
      return ["127.0.0.1"];
    };
    [alice, bob] = await Promise.all([server.member("alice"), server.member("bob")]);
  });
  afterAll(() => site.close().closeAllConnections());
  const verdictOf = async (address) => (await alice.submitUrl(address, { visit: false })).body.verdict;

  test("the operator's lists decide, and a listed page does not condemn its host", async () => {
    expect(await verdictOf("https://www.bad.example.test/x")).toBe("malicious");
    expect(await verdictOf("shared.example.test/kit/a.html")).toBe("malicious");
    expect(await verdictOf("shared.example.test/other")).toBe("undetected");
  });

  test("a defanged address is the same record as the plain one, and the report says how it was read", async () => {
    const plain = (await alice.submitUrl("https://www.same.example/a", { visit: false })).body;
    const { body } = await bob.submitUrl(" <hxxps://WWW[.]same[.]example/a> ", { visit: false });
    expect(body).toMatchObject({ id: plain.id, url: "https://www.same.example/a", aliases: [], seenBefore: true });
    expect((await bob.page(`/urls/${body.id}`)).html).toContain("defanged");
  });

  test("a bad line costs only itself", async () => {
    const { body } = await alice.post("/urls/batch?wait=100", {
      urls: "a.example.test\r\nnot a url\r\n\r\nbad.example.test",
      visit: false,
    });
    expect(body.items).toMatchObject([
      { line: 1, report: { verdict: "undetected" } },
      { line: 2, error: expect.stringMatching(/^Line 2: /) },
      { line: 4, report: { verdict: "malicious" } },
    ]);
  });

  test("a visit scans the body, and what it saw outlasts a check without one", async () => {
    const address = `${origin}/to/payload`;
    const { body } = await alice.submitUrl(address);
    expect(body).toMatchObject({ verdict: "malicious", visit: { finalUrl: `${origin}/payload`, status: 200 } });
    await bob.submitUrl(address, { visit: false });
    const count = visits.length;
    expect((await bob.post(`/urls/${body.id}/rescan?wait=100`)).body.verdict).toBe("malicious");
    expect(visits).toHaveLength(count);
    expect((await alice.page(`/urls/${body.id}`)).html).toContain("The visit");
  });

  test("a declined visit is not made, an ordinary sign-in page is no threat, and a failed visit is incomplete", async () => {
    await alice.submitUrl(`${origin}/one-time`, { visit: false });
    expect(visits).not.toContain("/one-time");
    expect((await alice.submitUrl(`${origin}/page`)).body).toMatchObject({
      verdict: "undetected",
      visit: { title: "Sign in" },
    });
    expect((await alice.submitUrl("http://gone.example.test/")).body).toMatchObject({
      verdict: "incomplete",
      unscanned: [{ engine: "visit" }],
    });
  });

  test("addresses that lead to one place are each other's aliases, unless private", async () => {
    const [first, second, secret, end] = ["/to/end?1", "/to/end?2", "/to/end?secret", "/end"].map(
      (path) => origin + path,
    );
    await alice.submitUrl(secret, { private: true });
    await alice.submitUrl(first);
    await alice.submitUrl(second);
    const aliasesOf = async (address) =>
      (await bob.get(`/url_info?urlAddress=${encodeURIComponent(address)}`)).body.aliases.sort();
    expect(await aliasesOf(first)).toEqual([end, second]);
    await bob.submitUrl(end, { visit: false });
    expect(await aliasesOf(end)).toEqual([first, second]);
    expect((await bob.get(`/url_info?urlAddress=${encodeURIComponent(secret)}`)).status).toBe(404);
    const { body } = await bob.submitUrl(secret, { visit: false });
    expect(body).toMatchObject({ seenBefore: false, aliases: [] });
    expect(body).not.toHaveProperty("visit");
  });
});
