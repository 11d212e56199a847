import { beforeAll, describe, expect, test } from "vitest";
import { fileCards } from "../../src/store/records/reports.ts";
import { eml, textPart } from "../analysis/content/build.ts";
import { xlsm } from "../analysis/office/samples.ts";
import { uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { found, labelsOf, searchPath } from "./samples.ts";

describe.each(storeKinds)("what a search says on %s", (kind) => {
  let server, alice, bob;
  const ask = async (member, q, more) => (await member.get(searchPath(q, more))).body;

  beforeAll(async () => {
    server = await startServer(kind);
    [alice, bob] = await Promise.all([server.member("alice"), server.member("bob")]);
    const samples = {
      letter: eml([textPart("Hello")]),
      book: xlsm({ Module1: "Sub Total()\nEnd Sub" }),
      bundle: buildZip({ "a.txt": "A note" }),
      "long.csv": Buffer.from("some,words\n".repeat(200)),
    };
    for (const [name, bytes] of Object.entries(samples)) await alice.upload(bytes, name);
  });

  test.each([
    ["type:eml", ["letter"]],
    ["type:Mail", ["letter"]],
    ["type:.XLSM", ["book"]],
    ["type:excel", ["book"]],
    ["type:archives", ["bundle"]],
    ["type:txt", ["long.csv"]],
    ["type:csv", ["long.csv"]],
    ["type:docm OR type:msg", []],
    ["type:txt size:2 KB+", ["long.csv"]],
    ["(type:txt size: 2,1 kb +)", ["long.csv"]],
    ["type:txt size:1 MB+", []],
    ["type:txt size:>=2,200", ["long.csv"]],
    ["type:txt size:> 2200 bytes", []],
    ["size:2200 long", ["long.csv"]],
  ])("%s finds %j, and needs no hint", async (q, names) => {
    const answer = await ask(alice, q);
    expect(labelsOf(answer)).toEqual(names);
    expect(answer.hints).toBeUndefined();
  });

  test("an unknown type is still a search, and lists the known ones", async () => {
    const answer = await ask(alice, "type:wordfile OR type:zip");
    expect(labelsOf(answer)).toEqual(["bundle"]);
    expect(answer.hints[0].text).toContain("No type is called “wordfile”");
    expect(answer.hints[0].knownTypes.flatMap(({ types }) => types)).toContain("docx");
    expect((await ask(alice, "size:1MB")).hints[0].text).toContain("exactly 1,048,576 bytes");
  });

  test("tags and comments find domains and addresses", async () => {
    await alice.post("/domains/shop.example.test/comments", { text: "A false shop #scam" });
    await alice.post("/addresses/192.0.2.7/tags", { tags: ["scam"] });
    const hosts = async (q) => (await ask(bob, q)).hosts?.map(({ kind, name }) => `${kind} ${name}`);
    expect(await hosts("#Scam")).toEqual(["address 192.0.2.7", "domain shop.example.test"]);
    expect(await hosts("tag:scam NOT comment:false")).toEqual(["address 192.0.2.7"]);
    expect(await hosts('comment:"false shop" domain:example.test')).toEqual(["domain shop.example.test"]);
    expect(await hosts("tag:scam type:pdf")).toBeUndefined();
  });

  test("a repeated submission leads my list under its new name, and a search shows the name that matched", async () => {
    const [carol, bytes] = [await server.member("carol"), uniqueText()];
    const { firstSubmittedAt } = (await carol.upload(bytes, "spring.txt")).body;
    await carol.upload(uniqueText(), "between.txt");
    const { lastSubmittedAt } = (await carol.upload(bytes, "autumn.txt")).body;
    const first = (await carol.get("/files?limit=1")).body;
    const second = (await carol.get(`/files?limit=1&cursor=${first.cursor}`)).body;
    expect([labelsOf(first), labelsOf(second), second.cursor]).toEqual([["autumn.txt"], ["between.txt"], null]);
    expect(labelsOf((await carol.get("/files?cursor=999999")).body)).toEqual(["between.txt", "autumn.txt"]);
    expect(await found(bob, "spring")).toEqual(["spring.txt"]);
    expect(await found(bob, "autumn")).toEqual(["autumn.txt"]);
    const sortedAt = async (order) => (await ask(bob, "spring", { order })).items[0].sortedAt;
    expect(await sortedAt("-added")).toBe(firstSubmittedAt);
    expect(await sortedAt("-lastSubmitted")).toBe(lastSubmittedAt);

    await carol.upload(bytes, "spring.txt");
    expect(labelsOf((await carol.get("/files")).body)).toEqual(["spring.txt", "between.txt"]);
    for (const name of ["a", "b", "a"]) await carol.submitUrl(`https://${name}.example.test/`);
    const urls = (await carol.get("/urls?limit=1")).body;
    expect(labelsOf(urls)).toEqual(["https://a.example.test/"]);
    expect(labelsOf((await carol.get(`/urls?cursor=${urls.cursor}`)).body)).toEqual(["https://b.example.test/"]);
  });

  test("the total counts each file once, leaves out what is hidden, and stops at 1,000", async () => {
    const bytes = uniqueText();
    await alice.upload(bytes, "counted one");
    await bob.upload(bytes, "counted one", { private: true });
    await alice.upload(uniqueText(), "counted two");
    const { sha256 } = (await bob.upload(uniqueText(), "counted three", { private: true })).body;
    const total = async (member) => (await ask(member, "counted", { total: true, limit: 1 })).total;
    expect(await total(bob)).toEqual({ count: 3, exact: true });

    const cards = server.context.db(fileCards);
    const card = await cards.findOne({ sha256 });
    await cards.putMany(Array.from({ length: 1100 }, (_, n) => ({ ...card, _id: -1 - n, sha256: `copy${n}` })));
    expect(await total(bob)).toEqual({ count: 1000, exact: false });
    expect(await total(alice)).toEqual({ count: 2, exact: true });
  });
});
