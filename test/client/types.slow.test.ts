import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { temporaryFolder } from "../support/folders.ts";

const CALLER = `import { createClient } from "./src/client/index.ts";
const api = createClient();
await api.rescanFile({ hash: "", password: "", wait: 1 });
(await api.createKey({ name: "" })).key.trim();
await api.listKeys();
(await api.submitFile({ file: new Blob([]), private: true })).findings[0]?.level.toFixed();
(await api.downloadFile({ hash: "" })).arrayBuffer();
// @ts-expect-error: a path is not a file
await api.submitFile({ file: "a.pdf" });
// @ts-expect-error: the hash is missing
await api.getFile({ wait: 1 });
// @ts-expect-error: there is no such verdict
(await api.getFile({ hash: "" })).verdict === "clean";
`;

test("a caller that does not follow a change to a route fails the type check", { timeout: 300_000 }, () => {
  const folder = temporaryFolder();
  for (const name of ["src", "package.json"]) cpSync(packagePath(name), join(folder, name), { recursive: true });
  symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
  writeFileSync(join(folder, "caller.ts"), CALLER);
  const compilerOptions = { rootDir: ".", noEmit: true, declaration: false };
  const config = { extends: packagePath("tsconfig.json"), compilerOptions, include: ["caller.ts"] };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config));

  function failingLines() {
    const tsc = [packagePath("node_modules/typescript/bin/tsc"), "--pretty", "false"];
    const { stdout } = spawnSync(process.execPath, tsc, { cwd: folder, encoding: "utf8" });
    return [...stdout.matchAll(/^caller\.ts\((\d+),/gm)].map(([, line]) => Number(line));
  }
  function change(file, from, to) {
    const path = join(folder, "src/api/v1", file);
    writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
  }

  expect(failingLines()).toEqual([]);
  change("files.ts", / password: optionalText/g, " passphrase: optionalText");
  change("account.ts", "key: Type.String()", "secret: Type.String()");
  change("account.ts", "listKeys: route", "allKeys: route");
  expect(failingLines()).toEqual([3, 4, 5]);
});
