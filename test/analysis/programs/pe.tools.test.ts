import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { temporaryFolder } from "../../support/folders.ts";
import { lacks } from "../../support/needs.ts";
import { pe, scan } from "./build.ts";

const NSIS = "/usr/share/nsis";
const hasPefile = spawnSync("python3", ["-c", "import pefile"]).status === 0;

describe.skipIf(lacks("imphash", "pefile and Debian's nsis", hasPefile && existsSync(NSIS)))("beside pefile", () => {
  test("imphash is the same for NSIS's programs and for every named ordinal", async () => {
    const paths = readdirSync(NSIS, { recursive: true })
      .filter((name) => /\.(dll|exe)$|^Stubs\/.*-/.test(name))
      .map((name) => join(NSIS, name));
    const ordinals = Array.from({ length: 1200 }, (_, index) => index + 1);
    for (const library of ["OLEAUT32.dll", "ws2_32.dll", "wsock32.dll", "mfc42.dll"]) {
      paths.push(join(temporaryFolder(), library));
      writeFileSync(paths.at(-1), pe({ width: paths.length % 2 ? 4 : 8, imports: { [library]: ordinals } }));
    }
    const script = "import pefile, sys\nfor path in sys.argv[1:]: print(pefile.PE(path).get_imphash())";
    const expected = execFileSync("python3", ["-c", script, ...paths], { encoding: "utf8" }).split("\n");
    expect(paths.length).toBeGreaterThan(40);
    for (const [index, path] of paths.entries()) {
      const report = await scan(readFileSync(path));
      expect([report.facts.pe.imphash ?? "", report.verdict], path).toEqual([expected[index], "undetected"]);
    }
  });
});
