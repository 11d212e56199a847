// These install from the npm registry, so they run in CI, or with CI_FULL_SUITE=1.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/package.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { lacks } from "../support/needs.ts";
import { newMember } from "../support/server.ts";

/** What npm tells its scripts about this checkout must not reach the npm that is under test. */
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(?!config_(registry|cache|.*proxy|ca))/.test(name),
);
const env = {
  ...Object.fromEntries(inherited),
  XDG_CACHE_HOME: temporaryFolder(),
  MONGODB_URL: "",
  PORT: "0",
  npm_config_prefer_offline: "true",
};
const run = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd, env });

/** The files of a fresh clone, as they are now. */
async function copyOfCheckout() {
  const copy = temporaryFolder();
  const { stdout } = await run(packagePath(""), "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  const names = stdout.split("\0").filter((name) => name && existsSync(packagePath(name)));
  for (const name of names) cpSync(packagePath(name), join(copy, name));
  return copy;
}

async function tarball() {
  const copy = await copyOfCheckout();
  symlinkSync(packagePath("node_modules"), join(copy, "node_modules"));
  return join(copy, (await run(copy, "npm", "pack", "--silent")).stdout.trim());
}

async function gitUrl() {
  const copy = await copyOfCheckout();
  await run(copy, "git", "init");
  await run(copy, "git", "add", ".");
  await run(copy, "git", "-c", "user.name=Test", "-c", "user.email=test@example.test", "commit", "-m", "Test");
  return `git+${pathToFileURL(copy)}`;
}

const SCRIPT = `import { createClient } from "lazaret";
const api = createClient({ baseUrl: process.argv[2], token: process.argv[3] });
const { verdict } = await api.submitFile({ file: Buffer.from("A harmless note"), wait: 100 });
console.log(verdict satisfies "malicious" | "suspicious" | "incomplete" | "undetected" | null);
// @ts-expect-error: a hash is text
export const wrong = () => api.getFile({ hash: 1 });
`;

describe.skipIf(lacks("the package", "the npm registry: set CI_FULL_SUITE=1", env.CI_FULL_SUITE))("the package", () => {
  it.each([
    ["a tarball", tarball],
    ["a git URL", gitUrl],
  ])("installs from %s in an empty folder, then scans and serves", { timeout: 900_000 }, async (_kind, source) => {
    const folder = temporaryFolder();
    const installed = await run(folder, "npm", "install", "--prefix", ".", "--no-audit", "--no-fund", await source());
    expect(installed.stderr).not.toMatch(/EBADENGINE|gyp (info|ERR)/);

    writeFileSync(join(folder, "test.gz"), gzipSync(eicar()));
    const scanned = await run(folder, "npx", "--no", "lazaret", "scan", "test.gz").catch((error) => error);
    expect(scanned).toMatchObject({ code: 1, stdout: expect.stringMatching(/^test\.gz: malicious.*\n.*EICAR/i) });

    const server = spawn("npx", ["--no", "lazaret", "serve"], { cwd: folder, env, detached: true });
    const ended = once(server, "close");
    onTestFinished(() => process.kill(-server.pid, "SIGKILL") && ended);
    const url = await new Promise((resolve, reject) => {
      let output = "";
      for (const stream of [server.stdout, server.stderr]) {
        stream.on("data", (text) => {
          output += text;
          const ready = /is ready at (\S+)\n/.exec(output);
          if (ready) resolve(ready[1]);
        });
      }
      ended.then(() => reject(new Error(output)));
    });
    for (const path of ["/", "/api-reference", "/assets/style.css", "/assets/client.js"]) {
      expect((await fetch(url + path)).status, path).toBe(200);
    }

    writeFileSync(join(folder, "script.mts"), SCRIPT);
    const types = ["--types", "node", "--typeRoots", packagePath("node_modules/@types"), "--skipLibCheck"];
    const tsc = packagePath("node_modules/typescript/bin/tsc");
    await run(folder, process.execPath, tsc, "--strict", "--module", "nodenext", ...types, "script.mts");
    const { token } = await newMember(url);
    expect((await run(folder, process.execPath, "script.mjs", url, token)).stdout).toBe("undetected\n");
  });
});
