import { beforeAll, describe, expect, it } from "vitest";
import { attachment } from "../analysis/content/build.ts";
import { link, mail } from "../analysis/lures/build.ts";
import { hashOf } from "../support/api.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const WRAPPED = `https://eur01.safelinks.protection.outlook.com/?url=${encodeURIComponent("https://go.klimb.example/a")}`;
const lure = mail("PayPal <Info@mail.tarvo.example>", `Confirm your password. ${link(WRAPPED, "Continue")}`, {
  subject: "Überfällige <b>Rechnung</b>",
  dmarc: "fail",
});
const reported = mail("Ravi <ravi@oakhollow.example>", "Odd?", {
  subject: "Fwd",
  parts: [attachment(lure, "odd.eml")],
});
const failing = mail("Shop <a@shop.example>", "Hello.", { dmarc: "fail" });

describe.each(storeKinds)("mail on the site, on %s", (kind) => {
  let server;
  let alice;
  beforeAll(async () => {
    server = await startServer(kind, { ORG_DOMAINS: " OakHollow.example., @oak.example" });
    alice = await server.member("alice");
    await Promise.all([alice.upload(reported, "reported.eml"), alice.upload(failing, "failing.eml")]);
  });
  const page = async (path, token) =>
    (await fetch(server.url + path, { headers: token ? { cookie: `lazaret_login=${token}` } : {} })).text();
  const found = async (q, member = alice) =>
    (await member.get(`/search?${new URLSearchParams({ q })}`)).body.items.map(({ fileName }) => fileName);

  it("leads with the forwarded mail's subject, sender, authentication and true links", async () => {
    const html = await page(`/files/${hashOf(reported)}`, alice.token);
    const parts = [
      "Checked with starter rules only",
      "Überfällige &lt;b&gt;Rechnung",
      "Attached mail",
      "Failed its checks",
      'href="/domains/mail.tarvo.example"',
      'href="/addresses/192.0.2.5"',
      'href="/domains/go.klimb.example"',
      "through Microsoft Safe Links",
      "Sent with",
      "Findings",
    ];
    const places = parts.map((part) => html.indexOf(part));
    expect(places).not.toContain(-1);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
  });

  it("shows a stranger neither sender nor subject", async () => {
    const answers = [await page(`/files/${hashOf(reported)}`), await page(`/api/v1/files/${hashOf(reported)}`)];
    for (const answer of answers) {
      expect(answer).toContain("Mail.LikelyPhishing");
      expect(answer).not.toMatch(/tarvo|Rechnung|PayPal|oakhollow/);
    }
  });

  it("gives warning signs no green tick", async () => {
    const html = await page(`/files/${hashOf(failing)}`, alice.token);
    expect(html).toMatch(/class="verdict note".*<h1>1 warning sign<\/h1>/s);
    expect(html).not.toMatch(/No threats found|Everything in this/);
  });

  it("lists a mail by the sender and subject that it is judged by", async () => {
    const { items } = (await alice.get("/search?q=name:reported")).body;
    expect(items).toMatchObject([
      { mail: { from: "PayPal <info@mail.tarvo.example>", subject: "Überfällige <b>Rechnung</b>", forwarded: true } },
    ]);
    expect(await page("/domains/tarvo.example", alice.token)).toContain("Überfällige &lt;b&gt;Rechnung");
  });

  it.each([
    ["from:INFO@mail.tarvo.example", ["reported.eml"]],
    ["from:tarvo.example", ["reported.eml"]],
    ["from:@tarvo.example", ["reported.eml"]],
    ["from:paypal from:ravi", ["reported.eml"]],
    ["from:kim", []],
    ["a@shop.example", ["failing.eml"]],
    ["to:kim@oakhollow.example -from:ravi", ["failing.eml"]],
    ["subject:uberfallig", ["reported.eml"]],
    ['subject:"rechnung überfällige"', []],
  ])("finds %s", async (query, names) => {
    expect(await found(query)).toEqual(names);
  });

  it("keeps a private mail out of others' searches", async () => {
    const bob = await server.member("bob");
    const bytes = mail("Eve <eve@hidden.example>", "Hello.");
    await bob.call("POST", "/files?name=own.eml&private=true&wait=100", bytes, {
      "content-type": "application/octet-stream",
    });
    expect([await found("from:eve", bob), await found("from:eve")]).toEqual([["own.eml"], []]);
  });

  it("judges a submitted URL by the operator's brands too", async () => {
    writeFiles(server.context.settings.rulesDir, { "own.brands": "[guarded]\nVossbank | vossbank | vossbank.example" });
    await server.context.intel.refresh();
    const { findings } = (await alice.post("/urls?wait=100", { url: "https://vossbanc.example/" })).body;
    expect(findings).toMatchObject([{ name: "Url.BrandTypo" }]);
  });

  it("lets an administrator add an own domain, which scans then use", async () => {
    const admin = await server.admin();
    const bytes = mail("Ann <ann@elmgr0ve.example>", "Hello.");
    expect((await alice.upload(bytes)).body.verdict).toBe("undetected");
    expect((await alice.call("PUT", "/admin/org-domains/elmgrove.example")).status).toBe(403);
    expect((await admin.call("PUT", "/admin/org-domains/co.uk")).status).toBe(400);
    expect((await admin.delete("/admin/org-domains/oak.example")).body.statusMessage).toContain("ORG_DOMAINS");
    await admin.call("PUT", "/admin/org-domains/ElmGrove.example");
    expect((await alice.get(`/files/${hashOf(bytes)}`)).body.rulesOutOfDate).toBe(true);
    expect((await alice.post(`/files/${hashOf(bytes)}/rescan?wait=100`)).body.findings[0].name).toBe(
      "Mail.OwnDomainImitated",
    );
    await admin.delete("/admin/org-domains/elmgrove.example");
    expect((await admin.get("/admin/org-domains")).body.items).toEqual([
      { domain: "oakhollow.example" },
      { domain: "oak.example" },
    ]);
  });
});
