import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { startCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/folders.ts";
import { lacksPrograms } from "../support/needs.ts";

describe.skipIf(lacksPrograms("The README's curl lines", "bash", "curl"))("the README", () => {
  test("its curl lines do the main job", async () => {
    const server = await startCommand(["serve"], { DATA_DIR: temporaryFolder() });
    const [, lines] = /```sh\n(API=[^`]+)```/.exec(readFileSync(packagePath("README.md"), "utf8"));
    const cwd = temporaryFolder();
    writeFileSync(
      join(cwd, "lines.sh"),
      `curl() { command curl --fail "$@"; echo; }\n${lines.replace("http://localhost:8080", server.url)}`,
    );
    const { stdout } = await promisify(execFile)("bash", ["-e", "lines.sh"], { cwd });
    expect(
      stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line)),
    ).toMatchObject([
      { statusMessage: "The account was created." },
      { verdict: "malicious", findings: [{ reason: expect.stringMatching(/EICAR/) }] },
      { verdict: "undetected" },
      { status: "done", url: "https://example.com/offer" },
      { items: [{ fileName: "eicar.com" }] },
      { items: [{ fileName: "hello.txt" }] },
      { items: [{ url: "https://example.com/offer" }] },
      { statusMessage: "The file was deleted." },
      { statusMessage: "You are logged out." },
    ]);
  });
});
