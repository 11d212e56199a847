import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, it } from "vitest";
import { compileYara } from "../../src/analysis/engines/yara.ts";
import { sampleOf } from "../../src/analysis/identify/index.ts";
import { eicar } from "../support/eicar.ts";
import { samples } from "./samples.ts";

const root = resolve(import.meta.dirname, "../..");
const ruleFiles = readdirSync(join(root, "rules"), { withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ name }) => join(root, "rules", name));
const manual = join(root, "docs/starter-rules.md");
const rules = compileYara(ruleFiles.map((path) => readFileSync(path, "utf8")).join("\n"));
const scan = async (content) => rules.scan(await sampleOf(Buffer.from(content)), Date.now() + 30_000);

describe("starter rules", () => {
  it("compile, and each has a sample and a near miss", () => {
    expect(rules.errors).toEqual([]);
    const covered = Object.keys(samples).filter((name) => samples[name].length >= 2);
    expect(covered.sort()).toEqual(rules.ruleNames.toSorted());
  });

  it.each(Object.entries(samples))(
    "%s matches its sample and not its near misses",
    async (name, [sample, ...misses]) => {
      const [sign, ...others] = await scan(sample);
      expect(sign).toMatchObject({ name, author: "Lazaret", reason: expect.stringMatching(/^It .*\.$/) });
      expect(others).toEqual([]);
      if (name !== "EICAR_Test_File") expect(sign.technique).toMatch(/^T\d{4}/);
      expect(readFileSync(manual, "utf8")).toContain(`| \`${name}\` | ${sign.level} |`);
      for (const miss of misses) expect(await scan(miss)).toEqual([]);
    },
  );

  it("give the bare EICAR file level 100", async () => {
    expect(await scan(eicar())).toMatchObject([{ level: 100 }]);
  });

  it("pass a manual that quotes a command", async () => {
    for (const [name, [sample]] of Object.entries(samples).filter(([name]) => name !== "Ransom_Note")) {
      expect(await scan(`# What to watch for\n\n\`\`\`\n${sample}\n\`\`\`\n`), name).toEqual([]);
    }
  });

  it("pass their own source, samples and manual", async () => {
    for (const path of [...ruleFiles, join(import.meta.dirname, "samples.ts"), manual]) {
      expect(await scan(readFileSync(path)), path).toEqual([]);
    }
  });
});
