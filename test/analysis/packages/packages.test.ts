import fc from "fast-check";
import { expect, test } from "vitest";
import { analyse, payload } from "../../support/analyse.ts";
import { buildZip } from "../../support/zip.ts";
import { asar, crx, deb, npm, rpm, sdist, tar, tgz, vsix, wheel, xpi } from "./build.ts";

const ENCODED = Buffer.from("echo hello").toString("base64");
const CODE = {
  js: ["console.log(1)", `eval(atob("${ENCODED}"))`],
  py: ["import os", `import base64; exec(base64.b64decode("${ENCODED}"))`],
  sh: ["ldconfig", `eval "$(echo ${ENCODED} | base64 -d)"`],
};
const background = (code) => [{ background: { service_worker: "/bg.js" } }, { "bg.js": code }];
const app = (code) =>
  asar({ "package.json": '{"name":"widget","version":"1.2.3","main":"lib/main"}', "lib/main.js": code });

const KINDS = [
  ["npm", "js", "After installing", (code) => npm({ postinstall: "node setup", test: "x" }, { "setup.js": code })],
  ["sdist", "py", "While installing", (code) => sdist({ "setup.py": code })],
  ["wheel", "py", "Whenever Python starts", (code) => wheel({ "widget.pth": `lib\n${code}\n`, "paths.pth": "lib" })],
  ["browser-extension", "js", "Whenever the browser starts", (code) => xpi(...background(code))],
  ["browser-extension", "js", "Whenever the browser starts", (code) => crx(...background(code))],
  [
    "vscode-extension",
    "js",
    "Whenever VS Code starts",
    (code) => vsix({ main: "./x", activationEvents: ["*"] }, { "x.js": code }),
  ],
  ["electron", "js", "When the app starts", app],
  ["deb", "sh", "After installing", (code) => deb({ postinst: `#!/bin/sh\n${code}\n` })],
  ["rpm", "sh", "After installing", rpm],
];
const hookFindings = ({ findings }) => findings.filter(({ name }) => name.startsWith("Package."));

test.each(KINDS)(
  "%s: a hook is a fact, and one that decodes code is a finding",
  async (kind, language, when, build) => {
    const [plain, hidden] = await Promise.all(CODE[language].map((code) => analyse(build(code))));
    expect(plain).toMatchObject({ verdict: "undetected", findings: [], unscanned: [] });
    expect(plain.facts.package).toMatchObject({ kind, name: "widget", version: "1.2.3", hooks: [{ when }] });
    expect(plain.tags).toContain(kind);
    expect(hidden.verdict).toBe("suspicious");
    expect(hookFindings(hidden)).toMatchObject([{ name: "Package.HookDecodesAndRuns", path: "" }]);
  },
);

test.each(KINDS)(
  "%s: no cut hides a hook's finding silently, and no corruption throws astray",
  async (_, language, __, build) => {
    const whole = build(CODE[language][1]);
    const property = fc.asyncProperty(fc.integer({ min: 72, max: whole.length - 1 }), fc.nat(255), async (at, byte) => {
      expect((await analyse(whole.subarray(0, at))).verdict).not.toBe("undetected");
      const { unscanned } = await analyse(Buffer.from(whole).fill(byte, at, at + 1));
      for (const { reason } of unscanned) expect(reason).not.toMatch(/undefined|not a function|out of range|iterable/);
    });
    await fc.assert(property, { seed: 17, numRuns: 12 });
  },
);

test("code that no hook reaches is not weighed, and code that one loads is", async () => {
  const files = { "a.js": 'require("./lib")', "lib/index.js": 'import "./b.mjs"', "lib/b.mjs": CODE.js[1] };
  expect((await analyse(npm({ test: "node a.js" }, files))).findings).toEqual([]);
  const report = await analyse(npm({ preinstall: "npm run -s prepare-it", "prepare-it": "node ./a.js" }, files));
  expect(report.findings[0].evidence).toMatch(/^lib\/b\.mjs: eval\(atob/);
  const imported = sdist({ "setup.py": "from widget.build import go", "widget/__init__.py": CODE.py[1] });
  const backend = sdist({
    "pyproject.toml": 'build-backend = "own"\nbackend-path = ["tools"]',
    "tools/own.py": CODE.py[1],
  });
  for (const bytes of [imported, backend]) expect((await analyse(bytes)).verdict).toBe("suspicious");
});

test("npm's implied build, a bare tar, and a package that passes for another kind", async () => {
  const native = await analyse(npm({}, { "binding.gyp": "{}" }));
  expect(native.facts.package).toMatchObject({ hooks: [{ runs: "node-gyp rebuild" }], dependencies: ["ms ^2"] });
  expect([native.type, native.typeDescription]).toEqual(["gzip", "npm package"]);
  expect(native.tags).toContain("install-hook");
  const manifest = JSON.stringify({ name: "a", scripts: { install: `node -e '${CODE.js[1]}'` } });
  const bare = tar({ "any/package.json": manifest });
  for (const bytes of [bare, buildZip({ "a.tar": bare }), sdist({ "package.json": manifest })]) {
    expect(hookFindings(await analyse(bytes))).toHaveLength(1);
  }
});

test("a bundled package's hook counts", async () => {
  const manifest = JSON.stringify({ scripts: { install: "node go.js" } });
  const report = await analyse(
    npm({}, { "node_modules/@a/b/package.json": manifest, "node_modules/@a/b/go.js": CODE.js[1] }),
  );
  expect(report.facts.package).toMatchObject({
    name: "widget",
    hooks: [{ when: "While installing, in the bundled @a/b" }],
  });
  expect(report.verdict).toBe("suspicious");
});

test("other archives are no packages, and a damaged manifest is reported", async () => {
  const site = buildZip({ "manifest.json": '{"name":"A site"}', "docs/deep/setup.py": "" });
  for (const bytes of [site, tgz({ "notes/a.txt": "text" })]) {
    expect(await analyse(bytes)).toMatchObject({
      verdict: "undetected",
      facts: expect.not.objectContaining({ package: expect.anything() }),
    });
  }
  expect((await analyse(tgz({ "package/package.json": "{" }))).unscanned[0].reason).toMatch(/package.json is damaged/);
});

test("an extension's permissions are in plain words, the farthest-reaching first", async () => {
  const { facts } = await analyse(
    xpi({
      permissions: ["storage", "cookies", "novel", { socket: [] }],
      host_permissions: ["https://*.example.com/*"],
      optional_permissions: ["history"],
      content_scripts: [{ matches: ["http://*/*", "https://*/*"], js: ["page.js"] }],
    }),
  );
  expect(facts.package.hooks).toEqual([{ when: "On every site", runs: "page.js" }]);
  expect(facts.package.permissions.map(({ meaning }) => meaning)).toEqual([
    "Read and change everything on every site that you visit",
    "Read and change cookies, which keep you signed in, on the sites that it may use",
    "Read and change everything on example.com and its subdomains",
    "Store its own data",
    "Use “novel”",
    "Read and change your browsing history, if you agree later",
  ]);
});

test("the files of an asar and a CRX come out", async () => {
  const files = { "a.txt": "text", "deep/er/b.bin": payload };
  for (const bytes of [asar(files), crx({}, files)]) {
    expect((await analyse(bytes)).findings).toMatchObject([{ name: "Test.Marker", path: "deep/er/b.bin" }]);
  }
});
