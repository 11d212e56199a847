import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { AnalysisPool } from "../../src/analysis/pool/pool.ts";
import { type Intel, startIntel } from "../../src/intel/intel.ts";
import { readSettings } from "../../src/settings/index.ts";
import { temporaryFolder } from "../support/folders.ts";
import { lacksSharedData, sharedData } from "../support/needs.ts";

const nested = join(sharedData, "nested");
const ordinary = join(sharedData, "ordinary");

function ordinaryFiles() {
  const rows = readFileSync(join(ordinary, "files.tsv"), "utf8").split("\n").slice(1).filter(Boolean);
  return rows.map((row) => {
    const [kind, name, , , , , note = ""] = row.split("\t");
    const password = /upstream password: ([^;\s]+)/.exec(note)?.[1];
    return {
      name,
      path: join(ordinary, "files", kind, name),
      password,
      mayBeLocked: password !== undefined || /checked: encrypted(?!, opens)/.test(note),
      hasMacros: /VBA project|(?<!no )vbaProject\.bin|has macros/.test(note),
    };
  });
}

describe.skipIf(lacksSharedData("real files"))("real files", () => {
  const files = existsSync(ordinary) ? ordinaryFiles() : [];
  const reports = new Map();
  let pool: AnalysisPool;
  let intel: Intel;
  const scan = (path, password) => pool.scanFile({ path, password, intel: intel.snapshot() });
  const namesWhere = (holds) => files.filter((file) => holds(reports.get(file), file)).map((file) => file.name);

  beforeAll(async () => {
    const settings = readSettings({ FEEDS: "off", DATA_DIR: temporaryFolder(), RULES_DIR: join(nested, "rules") });
    const log = { ...console, info: () => {} };
    intel = await startIntel({ settings, log });
    pool = new AnalysisPool({ size: 2, workerMemory: settings.workerMemory, limits: settings, log });
    await Promise.all(files.map(async (file) => reports.set(file, await scan(file.path))));
  });

  afterAll(() => Promise.all([pool.close(), intel.close()]));

  test("the payload is recovered from all 30 wrappings", async () => {
    const names = readdirSync(join(nested, "files"));
    const found = await Promise.all(names.map((name) => scan(join(nested, "files", name))));
    const isFound = ({ findings }) => findings.some(({ engine, level }) => engine === "hashes" && level >= 70);
    expect(names).toHaveLength(30);
    expect(names.filter((_name, index) => !isFound(found[index]))).toEqual([]);
  });

  test("no ordinary file is malicious, and at most two are suspicious", () => {
    expect(files).toHaveLength(85);
    expect(namesWhere((report) => report.verdict === "malicious")).toEqual([]);
    expect(namesWhere((report) => report.verdict === "suspicious").slice(2)).toEqual([]);
  });

  test("only locks keep a part from being examined", () => {
    const isExcused = (line, file) => file.mayBeLocked && line.cause === "locked";
    expect(namesWhere((report, file) => !report.unscanned.every((line) => isExcused(line, file)))).toEqual([]);
  });

  test("locked archives, documents and PDFs are all in the same state", () => {
    const asksForPassword = ({ verdict, tags, unscanned }) =>
      verdict === "incomplete" && tags.includes("encrypted") && unscanned[0].cause === "locked";
    expect(namesWhere((report, file) => file.mayBeLocked && !asksForPassword(report))).toEqual([]);
  });

  test("every VBA project is tagged", () => {
    expect(files.filter((file) => file.hasMacros)).toHaveLength(8);
    expect(namesWhere((report, file) => file.hasMacros && !report.tags.includes("macros"))).toEqual([]);
  });

  test.each(files.filter((file) => file.password))("$name opens with its password", async ({ path, password }) => {
    expect(await scan(path, password)).toMatchObject({ verdict: "undetected", unscanned: [] });
  });
});
