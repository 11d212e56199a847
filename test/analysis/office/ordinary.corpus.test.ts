import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { analyse, innerFiles } from "../../support/analyse.ts";
import { lacksPrograms, lacksSharedData, sharedData } from "../../support/needs.ts";

const LIST = join(sharedData, "ordinary/files.tsv");
/** Their notes give no password; they come from the same tests as those whose notes say "tika". */
const UNLISTED_PASSWORDS = { "protected_passtika.xlsb": "tika", "testODTEncrypted.odt": "tika" };
const documents = (existsSync(LIST) ? readFileSync(LIST, "utf8").split("\n") : [])
  .map((line) => line.split("\t"))
  .filter(([kind]) => /^(doc|xls|ppt|rtf|odt|one)/.test(kind))
  .map(([kind, name, , , , , note = ""]) => ({
    name,
    path: join(sharedData, "ordinary/files", kind, name),
    password: /password: ([^;\s]+)/.exec(note)?.[1] ?? UNLISTED_PASSWORDS[name],
    hasVba: /VBA project|checked: vbaProject|has macros/.test(note),
    hasExcel4: note.includes("XLM"),
  }));

describe.skipIf(lacksSharedData("ordinary documents"))("ordinary documents", () => {
  it.each(documents)("$name raises no alarm", async ({ path, password, hasVba, hasExcel4 }) => {
    const report = await analyse(readFileSync(path), { password });
    expect(report).toMatchObject({ verdict: "undetected", unscanned: [] });
    expect(report.tags.includes("macros")).toBe(hasVba || hasExcel4);
    expect(report.tags.includes("encrypted")).toBe(password !== undefined);
  });

  it.each(documents.filter(({ password }) => password))("$name is incomplete while locked", async ({ path }) => {
    expect(await analyse(readFileSync(path))).toMatchObject({
      verdict: "incomplete",
      unscanned: [{ cause: "locked" }],
    });
  });
});

describe.skipIf(lacksSharedData("VBA source") || lacksPrograms("VBA source", "olevba"))("VBA source", () => {
  it.each(documents.filter(({ hasVba }) => hasVba))("of $name equals olevba's", async ({ path }) => {
    const output = execFileSync("olevba", ["--json", "--attr", "--no-xlm", path], { encoding: "utf8" });
    const theirs = JSON.parse(output)
      .flatMap((item) => item.macros ?? [])
      .map((macro) => macro.code);
    const ours = innerFiles(await analyse(readFileSync(path))).filter(({ type }) => type === "vba");
    expect(theirs).not.toEqual([]);
    // The olevba command trims each module.
    expect(new Set(ours.map(({ source }) => source.trim()))).toEqual(new Set(theirs));
  });
});
