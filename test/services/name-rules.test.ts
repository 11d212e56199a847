import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { readsNames } from "../../src/analysis/engines/yara-source.ts";
import { eventually, hunt, idle, namesIn, watch } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

const RULES = `
  rule Renamed { meta: score = 60 strings: $a = "remote tool" condition: $a and not filename matches /^tool/i }
  rule Secret_Name { meta: score = 80 condition: filename == "layoffs.txt" }`;

const NAMELESS = `rule Nameless { meta: score = 80 strings: $a = "plain marker" condition: $a }`;

const rulesOf = ({ body }) => body.findings.filter(({ engine }) => engine === "yara").map(({ name }) => name);

it("only a condition counts as a test of names", () => {
  const sources = [
    'meta: filename = "a" strings: $filename = "extension" condition: $filename',
    'condition: extension == ".a"',
  ];
  expect(sources.map((source) => readsNames(`rule A { ${source} } // filepath`))).toEqual([false, true]);
});

describe.each(storeKinds)("rules about names on %s", (kind) => {
  let server;
  let ana;
  let bo;
  let cy;
  const seenBy = (member, bytes) => member.get(`/files/${hashOf(bytes)}`);
  const listed = async (member, bytes) =>
    (await member.get("/files")).body.items.find(({ sha256 }) => sha256 === hashOf(bytes)).verdict;

  beforeAll(async () => {
    server = await startServer(kind, {
      RULES_DIR: writeFiles(join(temporaryFolder(), "rules"), { "names.yar": RULES, "plain.yar": NAMELESS }),
    });
    [ana, bo, cy] = [await server.member("ana"), await server.member("bo"), await server.member("cy")];
  });

  it("a genuine name is quiet for everyone, until someone submits the file renamed", async () => {
    const tool = uniqueText("A remote tool");
    expect((await ana.upload(tool, "Tool.txt")).body.verdict).toBe("undetected");
    expect([rulesOf(await seenBy(cy, tool)), rulesOf(await seenBy(server.stranger, tool))]).toEqual([[], []]);
    expect((await bo.upload(tool, "notes.txt")).body.verdict).toBe("suspicious");
    expect([await listed(ana, tool), await listed(bo, tool)]).toEqual(["undetected", "suspicious"]);
    expect([rulesOf(await seenBy(ana, tool)), rulesOf(await seenBy(cy, tool))]).toEqual([[], ["Renamed"]]);
    expect((await cy.upload(tool, "Tool.txt", { wait: 0 })).body.verdict, "a known name needs no scan").toBe(
      "undetected",
    );
    expect(rulesOf(await ana.upload(tool, "other.txt"))).toEqual(["Renamed"]);
  });

  it("a name takes back only the findings of rules that test names", async () => {
    expect(rulesOf(await ana.upload(uniqueText("A remote tool and a plain marker"), "Tool.txt"))).toEqual(["Nameless"]);
  });

  it("what a private name earns or takes back reaches nobody else, through a rescan and a deletion", async () => {
    const text = uniqueText("A remote tool");
    const before = (await ana.upload(text, "notes.txt")).body;
    expect(rulesOf(await bo.upload(text, "layoffs.txt", { private: true }))).toEqual(["Secret_Name", "Renamed"]);
    expect(rulesOf(await cy.upload(text, "tool.txt", { private: true }))).toEqual([]);
    expect((await seenBy(ana, text)).body).toMatchObject({ analysedAt: before.analysedAt, findings: before.findings });
    await ana.post(`/files/${hashOf(text)}/rescan`, {});
    await idle(server);
    const seen = await Promise.all([ana, server.stranger, bo, cy].map((member) => seenBy(member, text)));
    expect(seen.map(rulesOf)).toEqual([["Renamed"], ["Renamed"], ["Secret_Name", "Renamed"], []]);
    expect(seen[0].body.analysedAt).not.toBe(before.analysedAt);
    const found = (member) => member.get("/search?q=rule:Secret_Name").then(({ body }) => body.items.length);
    expect([await found(ana), await found(bo)]).toEqual([0, 1]);
    await bo.delete(`/files/${hashOf(text)}`);
    expect(rulesOf(await seenBy(bo, text))).toEqual(["Renamed"]);
  });

  it("identical inner files are judged each by its own name", async () => {
    const { body } = await ana.upload(
      buildZip({ "tool.txt": "remote tool, ".repeat(9), "copy.txt": "remote tool, ".repeat(9) }),
      "tools.zip",
    );
    expect(body.findings.map(({ name, path }) => [name, path])).toEqual([["Renamed", "copy.txt"]]);
  });

  it("hunts see the names that their member may see", async () => {
    const rules = 'rule Named { condition: filename startswith "payroll" }';
    const live = await watch(ana, rules);
    const shared = uniqueText();
    await ana.upload(shared, "plain.txt");
    await bo.upload(shared, "payroll-private.txt", { private: true });
    await bo.upload(uniqueText(), "payroll-public.txt");
    await eventually(async () => expect(await namesIn(ana, `${live}/results`)).toEqual(["payroll-public.txt"]));
    const hunted = async (member) => (await namesIn(member, `/hunts/${(await hunt(member, rules)).id}/results`)).sort();
    expect([await hunted(ana), await hunted(bo)]).toEqual([
      ["payroll-public.txt"],
      ["payroll-private.txt", "payroll-public.txt"],
    ]);
  });
});
