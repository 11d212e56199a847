import { beforeAll, describe, expect, test } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { found, labelsOf, prose, searchPath } from "./samples.ts";

const LOGIN = "https://www.shop.example.test/Login?next=(a)";
const ZIP_SITE = "http://invoice.zip/";
const BY_ADDRESS = "http://[2001:db8::7]/x";
const FORMULA = '=1+1;@SUM(1),"<b>".txt';
const inner = Buffer.from(`Go to ${LOGIN} or 203.0.113.9 now`);

describe.each(storeKinds)("searching on %s", (kind) => {
  let server, alice, bob, reports;
  beforeAll(async () => {
    server = await startServer(kind);
    [alice, bob] = await Promise.all([server.member("alice"), server.member("bob")]);
    const samples = {
      "Invoice_2026 Q3.txt": prose("invoice"),
      "invoice.zip": buildZip({ "deep.zip": buildZip({ "note.txt": inner }) }),
      "新しい請求書.txt": uniqueText(),
      "ОТЧЁТ Résumé.txt": uniqueText(),
      "check.com": eicar(),
      [hashOf("named")]: uniqueText(),
    };
    reports = {};
    for (const [name, bytes] of Object.entries(samples)) reports[name] = (await alice.upload(bytes, name)).body;
    await alice.call("POST", `/files?${new URLSearchParams({ name: FORMULA, wait: 100 })}`, uniqueText(), {
      "content-type": "application/octet-stream",
    });
    for (const address of [LOGIN, ZIP_SITE, BY_ADDRESS]) await alice.submitUrl(address);
    await bob.upload(eicar(), "check.com");
    await bob.submitUrl(LOGIN);
  });

  test.each([
    ["VOICE", ["invoice.zip", "Invoice_2026 Q3.txt"]],
    ["q3 invoice", ["Invoice_2026 Q3.txt"]],
    ['name:"2026 q3"', ["Invoice_2026 Q3.txt"]],
    ['name:"q3 2026"', []],
    ["name:inv*.txt", ["Invoice_2026 Q3.txt"]],
    ["filename: invoice NOT name:*.zip", ["Invoice_2026 Q3.txt"]],
    ["請求", ["新しい請求書.txt"]],
    ["書", ["新しい請求書.txt"]],
    ["отчёт RESUME", ["ОТЧЁТ Résumé.txt"]],
    [hashOf("named").slice(0, 12), [hashOf("named")]],
    ["invoice.zip", [ZIP_SITE, "invoice.zip"]],
    ["example.test", [LOGIN, "invoice.zip"]],
    ["domain:SHOP[.]example.test", [LOGIN, "invoice.zip"]],
    ["domain:hop.example.test", []],
    ["<hxxps://www.shop[.]example.test/Login?next=(a)>", [LOGIN, "invoice.zip"]],
    ["url:login", [LOGIN]],
    ['https://unknown.example.test/a)b"', []],
    ["<", [FORMULA]],
    ["name:c*.c?m", ["check.com"]],
    ["203.0.113[.]9", ["invoice.zip"]],
    ["ip:2001:DB8:0::7", [BY_ADDRESS]],
    ["2001:db8::7", [BY_ADDRESS]],
    ...["md5", "sha1", "sha256"].map((name) => [hashOf(inner, name).toUpperCase(), ["invoice.zip"]]),
    ...["md5", "sha1", "sha256", "sha512"].map((name) => [hashOf(eicar(), name), ["check.com"]]),
    ["verdict:MALICIOUS", ["check.com"]],
    ["p:1+ p:6- entity:file", ["check.com"]],
    ["engines:icar", ["check.com"]],
    ["engines:yara level:70+", ["check.com"]],
    ["type:compressed OR size:4KB+", ["invoice.zip", "Invoice_2026 Q3.txt"]],
    ["tag:ZIP size:68-", []],
    ["size:68", ["check.com"]],
    ["s:2+", [LOGIN, "check.com"]],
    ["check submissions:1", []],
    ["check fs:1d+ ls:1h la:2020-01-01+", ["check.com"]],
    ["fs:1d- OR la:2020-01-01T00:00:00-", []],
    ["(invoice OR check) AND NOT (type:zip OR verdict:malicious OR entity:url)", ["Invoice_2026 Q3.txt"]],
    ["absent OR tag:absent OR %", []],
  ])("%s", async (query, expected) => expect(await found(bob, query)).toEqual(expected));

  test("a finding's name, a comment and a member's tag lead to the file", async () => {
    const { sha256, findings } = reports["check.com"];
    await alice.post(`/files/${sha256}/comments`, { text: "Seen in Payroll mail" });
    await alice.post(`/files/${sha256}/tags`, { tags: ["drill"] });
    for (const query of [`rule:${findings[0].name}`, 'comment:"payroll MAIL"', "tag:drill"]) {
      expect(await found(bob, query), query).toEqual(["check.com"]);
    }
  });

  test.each(["-added", "added", "-size", "size", "-level", "positives", "-submissions", "firstSubmitted"])(
    "pages in the order %s show everything once, and the last is not empty",
    async (order) => {
      const whole = (await bob.get(searchPath("NOT absent", { order }))).body;
      expect(new Set(labelsOf(whole)).size).toBe(10);
      const pages = [];
      while (pages.length < 5) {
        const cursor = pages.at(-1)?.cursor ?? "";
        pages.push((await bob.get(searchPath("NOT absent", { order, limit: 2, cursor }))).body);
      }
      expect(pages.at(-1).cursor).toBeNull();
      expect(pages.flatMap(labelsOf)).toEqual(labelsOf(whole));
    },
  );

  test("results are sorted", async () => {
    const { items } = (await bob.get(searchPath("NOT absent", { order: "-size", kind: "file" }))).body;
    const sizes = items.map((item) => item.size);
    expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
    expect((await found(bob, "NOT absent", { order: "-level" }))[0]).toBe("check.com");
    expect((await found(bob, "NOT absent", { order: "added" }))[0]).toBe("Invoice_2026 Q3.txt");
    expect(await found(bob, "size:1+ size:1MB-")).toEqual(labelsOf({ items }));
  });

  test.each([
    [{ q: "a content:{4D5A}" }, /character 3: .*hunt/],
    [{ q: "verdict:clean" }, /character 1: .*undetected/],
    [{ q: "a ssdeep:xyz" }, /character 3: /],
    [{ q: " " }, /empty/],
    [{ q: "a", cursor: "12" }, /cursor/],
    [{ q: "a", order: "colour" }, /order must be one of/],
  ])("%j is refused with its cause", async ({ q, ...more }, cause) => {
    const { status, body } = await bob.get(searchPath(q, more));
    expect(status).toBe(400);
    expect(body.statusMessage).toMatch(cause);
  });

  test("the largest query that is allowed runs", async () => {
    const words = Array.from({ length: 49 }, (_, at) => `absent${at}.example.test`);
    expect(await found(bob, `${words.join(" OR ")} OR check`)).toEqual(["check.com"]);
  });

  test("exports hold the results, and no cell is a formula", async () => {
    const exported = (format) => bob.get(searchPath("name:1+1 OR 請求", { format }, "/search/export"));
    expect(labelsOf((await exported("json")).body)).toEqual([FORMULA, "新しい請求書.txt"]);
    const lines = (await exported("csv")).body.toString().split("\r\n");
    expect(lines).toHaveLength(4);
    expect(lines[0]).toMatch(/^\ufeffkind,fileName,url,verdict/);
    expect(lines[1]).toContain(`"file","'=1+1;'@SUM(1),""<b>"".txt",,"undetected",0`);
  });

  test("the page sends an exact hash or URL to its report, and gives strangers nothing else", async () => {
    const { md5, sha256 } = reports["check.com"];
    const target = async (who, query) => (await who.page(searchPath(query))).headers.get("location");
    for (const who of [bob, server.stranger]) {
      expect(await target(who, ` ${md5.toUpperCase()} `)).toBe(`/files/${sha256}`);
      expect(await target(who, LOGIN.replace("https", "hxxps"))).toBe(`/urls/${hashOf(LOGIN)}`);
    }
    expect(await target(bob, "invoice.zip")).toBeNull();
    for (const query of ["invoice", hashOf(inner), "example.test"]) {
      expect((await server.stranger.page(searchPath(query))).html).not.toMatch(/href="\/(files|urls)\//);
    }
    expect((await server.stranger.get(searchPath("invoice"))).status).toBe(401);
  });

  test("a private entry leaves no trace in results, counts or times", async () => {
    const bytes = uniqueText();
    await alice.upload(bytes, "merger.txt", { private: true });
    await alice.submitUrl("https://merger.example/", { private: true });
    expect(await found(alice, "merger")).toEqual(["https://merger.example/", "merger.txt"]);
    expect(await found(bob, `merger OR merger.example OR ${hashOf(bytes)}`)).toEqual([]);

    await new Promise((resolve) => setTimeout(resolve, 1000));
    const since = new Date().toISOString().slice(0, 19);
    await bob.upload(bytes, "plain.txt");
    await alice.upload(bytes, "merger.txt");
    const { lastSubmittedAt } = (await bob.get(`/files/${hashOf(bytes)}`)).body;
    const { body } = await bob.get(searchPath(`${hashOf(bytes)} s:1 fs:${since}+ NOT merger`));
    expect(body.items).toMatchObject([{ fileName: "plain.txt", submittedAt: lastSubmittedAt }]);
    expect(await found(alice, `${hashOf(bytes)} s:3`)).toEqual(["merger.txt"]);
  });

  test("the count of submissions falls when an entry is deleted or made private", async () => {
    const bytes = uniqueText();
    for (const leave of [
      () => alice.delete(`/files/${hashOf(bytes)}`),
      () => alice.upload(bytes, "a", { private: 1 }),
    ]) {
      await bob.delete(`/files/${hashOf(bytes)}`);
      await bob.upload(bytes, "counted.txt");
      await alice.upload(bytes);
      expect(await found(bob, "counted s:2")).toEqual(["counted.txt"]);
      await leave();
      expect(await found(bob, "counted s:1")).toEqual(["counted.txt"]);
    }
  });

  test("a file that waits for its scan is found by name, and is not among those with no detections", async () => {
    const idle = await startServer(kind, {}, { work: false });
    const member = await idle.member();
    await member.upload(uniqueText(), "waiting.txt", { wait: 0 });
    expect(await found(member, "waiting verdict:pending")).toEqual(["waiting.txt"]);
    expect(await found(member, "p:0 OR level:40- OR verdict:undetected")).toEqual([]);
  });
});
