import { existsSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { compileYara } from "../../src/analysis/engines/yara.ts";
import { yaraRuntime } from "../../src/analysis/engines/yara-runtime.ts";
import { sampleOf } from "../../src/analysis/identify/index.ts";
import { startIntel } from "../../src/intel/intel.ts";
import { readSettings } from "../../src/settings/index.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf, ruleFor, testIntel, writeFiles } from "../support/intel.ts";
import { buildZip } from "../support/zip.ts";

const found = (report) => report.findings.map(({ name, source }) => `${name} ${source}`).sort();

describe.each(["native", "wasm"])("YARA-X, %s", (build) => {
  it("keeps the escape sequences of a description, and leaves those of a pattern alone", async () => {
    const meta = String.raw`description = "Sees: \"meta:\" in C:\\Temp" author = "Zo\xc3\xab"`;
    const { scan } = compileYara(ruleFor("Quoted", String.raw`a\"b`, meta), build);
    expect(scan(await sampleOf(Buffer.from('a"b')), Date.now() + 60_000)).toMatchObject([
      { reason: String.raw`Sees: "meta:" in C:\Temp`, author: "Zoë" },
    ]);
  });

  it("loads the starter rules and the folder; a broken file costs only itself", async () => {
    const files = {
      "a.yar": ruleFor(
        "Same",
        "marker-one",
        'score = 45 description = "Has it." author = "A. Example" technique = "T1059.001"',
      ),
      "deep/er/B.YARA": Buffer.from(`\ufeff${ruleFor("Same", "marker-one").replaceAll("\n", "\r\n")}`, "utf16le"),
      "latin.yar": Buffer.from(`// caf\xe9\n${ruleFor("Latin", "marker-one", 'score = "900"')}`, "latin1"),
      "broken.yar": "rule Broken {\n  condition:\n    nonsense\n}\n",
    };
    const { intel, scan, logged } = await testIntel({ files, env: { YARA_BUILD: build } });
    expect((await scan("a marker-one here")).findings).toMatchObject([
      { name: "Latin", level: 100 },
      { name: "Same", level: 75, source: "deep/er/B.YARA", engine: "yara" },
      {
        name: "Same",
        level: 45,
        source: "a.yar",
        reason: "Has it.",
        author: "A. Example",
        technique: "T1059.001",
        evidence: "$a at 2: marker-one",
      },
    ]);
    expect((await scan(eicar())).verdict).toBe("malicious");
    expect(intel.status().problems).toMatchObject([{ file: "broken.yar", line: 3, column: 5 }]);
    expect(logged.slice(0, build === "wasm" ? -1 : undefined)).toEqual([
      { level: "warn", message: expect.stringMatching(/broken\.yar:3:5: unknown identifier/) },
    ]);
    if (build === "wasm") expect(intel.status().yara).toBe("wasm");
  });

  it("compiles a hunt's source, with names and located errors", async () => {
    const source = `// rule Commented\nprivate rule Helper { condition: true }\n${ruleFor("Shown", "rule Quoted")}`;
    const compiled = compileYara(source, build);
    expect([compiled.errors, compiled.ruleNames]).toEqual([[], ["Shown"]]);
    expect(compiled.scan(await sampleOf(Buffer.from("rule Quoted")), Date.now() + 60_000)).toMatchObject([
      { name: "Shown" },
    ]);
    expect(compileYara("rule A {\n condition: $b }", build).errors).toMatchObject([{ line: 2, column: 13 }]);
    const outside = join(writeFiles(temporaryFolder(), { "x.yar": ruleFor("X", "x") }), "x.yar");
    expect(compileYara(`include "${outside}"`, build).errors).toHaveLength(1);
  });
});

// The WebAssembly build does not stop by itself; the pool kills its process.
it.skipIf(yaraRuntime().build === "wasm")("reports a YARA time-out as one", async () => {
  const slow = compileYara("rule Slow { condition: for all i in (0..100000000000) : (uint8(i % 2) >= 0) }");
  const file = await sampleOf(Buffer.from("abc"));
  expect(() => slow.scan(file, Date.now() + 900)).toThrow(expect.objectContaining({ kind: "timeout" }));
});

describe("the rules folder", () => {
  it("defines the six external variables, also for names that look like numbers", async () => {
    const rule = (name, condition) => `rule ${name} { condition: ${condition} }\n`;
    const files = {
      "variables.yar":
        rule(
          "Outer",
          'filename == "" and filepath == "" and extension == ".zip" and filetype == "ZIP" and owner == ""',
        ) +
        rule(
          "Inner",
          `filename == "Note.TXT" and filepath == "a/Note.TXT" and extension == ".txt" and md5 == "${hashOf("hello", "md5")}"`,
        ),
    };
    const report = await (await testIntel({ files })).scan(buildZip({ "a/Note.TXT": "hello", 12: "one", true: "two" }));
    expect([found(report), report.unscanned]).toEqual([["Inner variables.yar", "Outer variables.yar"], []]);
  });

  it("follows includes inside it only, and loads each rule once", async () => {
    const outside = writeFiles(temporaryFolder(), { "secret.inc": ruleFor("Outside", "marker") });
    const RULES_DIR = join(outside, "rules");
    writeFiles(RULES_DIR, {
      "index.yar": 'include "./sub/base.inc"\ninclude "sub/uses.yar"\ninclude "index.yar"',
      "sub/base.inc": `private ${ruleFor("Base", "marker")}`,
      "sub/uses.yar": "rule Uses { condition: Base }",
      "up.yar": '\ninclude "../secret.inc"',
      "absolute.yar": `include "${join(outside, "secret.inc")}"`,
      "linked.yar": 'include "link.inc"',
      "late.yar": 'include "sub/base.inc"\n\nrule Late { condition: oops }',
    });
    symlinkSync(join(outside, "secret.inc"), join(RULES_DIR, "link.inc"));
    symlinkSync(RULES_DIR, join(RULES_DIR, "loop"));
    const { intel, scan } = await testIntel({ env: { RULES_DIR } });
    expect(found(await scan("a marker"))).toEqual(["Uses index.yar"]);
    expect(intel.status().problems.map(({ file, line }) => `${file}:${line}`)).toEqual([
      "absolute.yar:1",
      "late.yar:3",
      "linked.yar:1",
      "up.yar:2",
    ]);
  });

  it("survives a file that crashes the compiler", async () => {
    const files = {
      "deep.yar": `rule Deep { condition: ${"not ".repeat(200_000)}true }`,
      "good.yar": ruleFor("Good", "marker"),
    };
    const { intel, scan } = await testIntel({ files, inChild: true });
    expect([found(await scan("marker")), intel.status().problems]).toMatchObject([
      ["Good good.yar"],
      [{ file: "deep.yar" }],
    ]);
  });

  it("runs lists on inner files and on the links in them, and leaves other files alone", async () => {
    const files = {
      "lists/Hashes.HSB": `${hashOf("inner payload")}:13:Test.Inner\n${hashOf("inner payload", "md5")}:13:Test.Inner`,
      "domains.txt.gz": gzipSync("bad.example.com\n"),
      "long.sha512": hashOf("other payload", "sha512"),
      "README.txt": "docs.example.com",
      "allowlist.txt": "good.example.com",
      "broken.json": '{"a":',
    };
    const { intel, scan, source } = await testIntel({ files });
    const report = await scan(
      buildZip({ "p.bin": "inner payload", "q.bin": "other payload", "m.txt": "Go to https://bad.example.com/x now" }),
    );
    expect(report.findings.filter(({ level }) => level >= 40)).toMatchObject([
      { engine: "hashes", name: "Test.Inner", path: "p.bin", source: "lists/Hashes.HSB" },
      { engine: "hashes", path: "q.bin" },
      {
        engine: "links",
        path: "m.txt",
        level: 85,
        reason: "It holds a link whose site is on the list domains.txt.gz.",
      },
    ]);
    expect((await scan("Our log shows bad.example.com twice")).verdict).toBe("suspicious");
    expect(intel.status()).toMatchObject({
      ignoredFiles: ["README.txt", "allowlist.txt"],
      protection: "starter rules and local lists",
    });
    expect(source("broken.json").error).toMatch(/not valid JSON/);
  });

  it("is picked up on change without being asked, and the version follows the contents", async () => {
    const { intel, scan, settings } = await testIntel();
    const first = intel.snapshot();
    expect(intel.status().protection).toBe("starter rules only");
    await intel.refresh();
    expect(intel.snapshot()).toBe(first);
    const changed = new Promise((resolve) => intel.onChange(resolve));
    const files = { "new.yar": ruleFor("New", "marker"), "list.txt": "bad.example.test" };
    writeFiles(settings.rulesDir, files);
    const { version } = await changed;
    expect(found(await scan("marker"))).toEqual(["New new.yar"]);
    expect((await testIntel({ files })).intel.snapshot().version).toBe(version);
    rmSync(settings.rulesDir, { recursive: true });
    await intel.refresh();
    expect([intel.snapshot().version, version === first.version]).toEqual([first.version, false]);
  });

  it("is read again for a request unless it has been read since", async () => {
    const { intel, settings } = await testIntel();
    await intel.refresh();
    const first = intel.snapshot();
    writeFiles(settings.rulesDir, { "new.yar": ruleFor("New", "marker") });
    await intel.refresh(Date.now() - 60_000);
    expect(intel.snapshot()).toBe(first);
    await intel.refresh(Date.now());
    expect(intel.snapshot().version).not.toBe(first.version);
  });

  it("is compiled once across restarts, and again if the cache is deleted", async () => {
    const { intel, scan, settings } = await testIntel({ files: { "a.yar": ruleFor("A", "marker") } });
    const { ino } = statSync(intel.snapshot().ruleSets[0]);
    const again = await testIntel({ env: { DATA_DIR: settings.dataDir } });
    expect(statSync(again.intel.snapshot().ruleSets[0]).ino).toBe(ino);
    await again.intel.close();
    rmSync(join(settings.dataDir, "cache"), { recursive: true });
    await intel.refresh();
    expect((await scan("marker")).verdict).toBe("malicious");
  });

  it("does not create DATA_DIR just for a cache", async () => {
    const home = temporaryFolder();
    vi.stubEnv("XDG_CACHE_HOME", home);
    onTestFinished(() => vi.unstubAllEnvs());
    const settings = readSettings({ FEEDS: "off", DATA_DIR: join(home, "data") });
    await (await startIntel({ settings, log: console })).close();
    expect([existsSync(settings.dataDir), readdirSync(home)]).toEqual([false, ["lazaret"]]);
  });
});
