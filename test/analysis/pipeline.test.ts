import { createHash } from "node:crypto";
import { describe, expect, test, vi } from "vitest";
import { Locked, TooLarge } from "../../src/analysis/problems.ts";
import { NO_OVERRIDES } from "../../src/analysis/verdict/overrides.ts";
import { analyse, detectorsWith, innerFiles, MARKER, payload } from "../support/analyse.ts";
import { hashOf } from "../support/api.ts";
import { buildZip } from "../support/zip.ts";

const MB = 1024 ** 2;
const sign = (level, more) => ({ name: `Level${level}`, level, reason: "A stub says so.", ...more });
const file = (name, text) => ({ name, bytes: Buffer.from(text) });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Scans the file "box", where each key of `boxes` is the content of a container, and its value what that yields. */
function analyseBoxes(boxes, { inspectors = [], ...options } = {}) {
  const box = {
    name: "box",
    accepts: (sample) => Object.hasOwn(boxes, sample.headText),
    unpack: ({ headText }, context) => (Array.isArray(boxes[headText]) ? boxes[headText] : boxes[headText](context)),
  };
  return analyse("box", { formats: { unpackers: [box], inspectors }, ...options });
}

const inspectorOf = (inspect) => ({ name: "stub", accepts: () => true, inspect });

function expectLimit(report, path, words) {
  expect(report.unscanned).toContainEqual({ path, cause: "limit", reason: expect.stringContaining(words) });
}

describe("limits", () => {
  test("a file over the size limit is incomplete, with the limit and the bytes examined", async () => {
    const bytes = Buffer.from(`${"text\n".repeat(MB / 2)}${MARKER}`);
    const report = await analyse(bytes, { limits: { maxScanSize: MB } });
    expect(report).toMatchObject({ verdict: "incomplete", size: bytes.length, sha256: sha256(bytes), ssdeep: null });
    expectLimit(report, "", "first 1,048,576 of its 2,621,464 bytes were examined: the limit is 1 MB");
  });

  test("what lies within the size limit is still found, and a file at the limit is whole", async () => {
    expect((await analyse(payload, { limits: { maxScanSize: 100 } })).verdict).toBe("malicious");
    expect((await analyse("hello", { limits: { maxScanSize: 5 } })).verdict).toBe("undetected");
  });

  test("the cap on inner files is no detection, and says how many were examined", async () => {
    const zipOf = (count) => buildZip(times(count, (n) => file(`${n}.txt`, `line ${n}`)));
    const scan = (count) => analyse(zipOf(count), { limits: { maxInnerFiles: 10 } });
    const report = await scan(11);
    expect(report).toMatchObject({ verdict: "incomplete", findings: [] });
    expectLimit(report, "", "10 of 11 examined");
    expect((await scan(10)).verdict).toBe("undetected");
  });

  test.each([
    ["files", () => file("a", "a")],
    ["faults", () => ({ name: "a", error: new Error("bad") })],
    ["oversized entries", () => ({ name: "a", error: new TooLarge() })],
  ])("endless %s are cut off, and findings are kept", async (_what, next) => {
    function* box() {
      yield file("first", payload);
      for (;;) yield next();
    }
    const report = await analyseBoxes({ box }, { limits: { maxInnerFiles: 100 } });
    expect(report.verdict).toBe("malicious");
    expect(report.unscanned.at(-1)).toMatchObject({ path: "", cause: "limit" });
  });

  test("a container that holds itself stops at the depth limit", async () => {
    const report = await analyseBoxes({ box: [file("a", "box")] }, { limits: { maxDepth: 3 } });
    expect(innerFiles(report)).toHaveLength(3);
    expectLimit(report, "a > a > a", "more than 3 levels deep");
  });

  test("an inner file that is too large is named, and does not hide the next", async () => {
    const box = [file("huge", "x".repeat(3000)), file("small", payload)];
    const report = await analyseBoxes({ box }, { limits: { maxInnerFileSize: 2048 } });
    expect(report.verdict).toBe("malicious");
    expectLimit(report, "huge", "2 KB, the limit for one inner file");
  });

  test("expanded bytes are counted over all levels, twins included", async () => {
    const boxes = { box: times(3, (n) => file(`${n}`, "inner")), inner: [file("a", "x".repeat(1000))] };
    const report = await analyseBoxes(boxes, { limits: { maxExpandedBytes: 2048 } });
    expect(report.children.map((child) => child.verdict)).toEqual(["undetected", "undetected", "incomplete"]);
    expectLimit(report, "2 > a", "MAX_EXPANDED_SIZE");
  });

  test("a small file may not expand as far as a large one", async () => {
    const box = (context) => [file(`${context.maxBytes()}`, "a")];
    const report = await analyseBoxes({ box }, { limits: { maxInnerFileSize: 1024 * MB, maxExpansionRatio: 7 } });
    expect(report.children[0].name).toBe(`${128 * MB + 7 * "box".length}`);
  });

  test("a nested archive that would expand to 100 GB is left once the budget is spent", async () => {
    const entries = (count, bytes) => buildZip(times(count, (n) => ({ name: `${n}`, bytes })));
    const bomb = times(5, String).reduce((inner) => entries(10, inner), Buffer.alloc(MB));
    const report = await analyse(bomb, { limits: { maxExpandedBytes: 8 * MB } });
    expect(report.verdict).toBe("incomplete");
    expect(innerFiles(report).reduce((sum, { size }) => sum + size, 0)).toBeLessThanOrEqual(8 * MB);
  });

  test("work stops at the deadline", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const inspect = vi.fn(() => {
      vi.advanceTimersByTime(4000);
      return { findings: [sign(50)] };
    });
    const box = times(9, (n) => file(`${n}`, `line ${n}`));
    const options = { inspectors: [inspectorOf(inspect)], limits: { scanSeconds: 10 } };
    const report = await analyseBoxes({ box }, options).finally(() => vi.useRealTimers());
    expect(inspect).toHaveBeenCalledTimes(3);
    expect(report.findings).toHaveLength(3);
    expect(report.unscanned).toMatchObject([{ path: "1", cause: "timeout" }]);
  });
});

describe("engines and readers", () => {
  const fail = () => {
    throw new Error("broken");
  };

  test("one that throws is named as failed, and the others still run", async () => {
    const detectors = detectorsWith({ name: "bad", scan: fail }, { name: "good", scan: () => [sign(10)] });
    const inspectors = [inspectorOf(fail), { name: "unasked", accepts: () => false }];
    const report = await analyseBoxes({}, { detectors, inspectors });
    expect(report).toMatchObject({ verdict: "incomplete", securityLevel: 10, engines: ["stub", "bad", "good"] });
    expect(report.unscanned).toMatchObject([
      { engine: "stub", cause: "unreadable" },
      { engine: "bad", cause: "engine" },
    ]);
  });

  test("identical inner files are examined once, and reported everywhere", async () => {
    const scan = vi.fn((sample) => (sample.has("twin") ? [sign(80)] : []));
    const boxes = { box: [file("a.txt", "twin"), file("b.txt", "twin")] };
    const report = await analyseBoxes(boxes, { detectors: detectorsWith({ name: "counted", scan }) });
    expect(scan).toHaveBeenCalledTimes(2);
    expect(report.findings.map((finding) => finding.path)).toEqual(["a.txt", "b.txt"]);
    expect(report.children[1]).toEqual({ ...report.children[0], name: "b.txt" });
  });

  test("links that an unpacker finds are listed and checked", async () => {
    const links = { name: "links", scan: (_file, { indicators }) => indicators.urls.map(() => sign(80)) };
    const box = [{ about: { urls: ["https://site.example.com/x"] } }];
    const report = await analyseBoxes({ box }, { detectors: detectorsWith(links) });
    expect(report).toMatchObject({ verdict: "malicious", indicators: { urls: ["https://site.example.com/x"] } });
  });
});

describe("an allowed hash", () => {
  const boxes = { box: [file("tool", "inner"), file("other", "plain")], inner: [file("bad", payload)] };
  const allowing = (text) => ({
    detectors: detectorsWith({
      name: "any",
      scan: (sample) => (sample.has(MARKER) || sample.has("inner") ? [sign(90)] : []),
    }),
    overrides: { ...NO_OVERRIDES, allowedHashes: { [hashOf(text, "sha512")]: "Our own tool" } },
  });

  test("clears the submitted file and all in it", async () => {
    const report = await analyseBoxes(boxes, allowing("box"));
    expect(report).toMatchObject({ verdict: "undetected", findings: [], allowed: "Our own tool" });
  });

  test("leaves a note for an inner file, and does not clear a twin of its contents elsewhere", async () => {
    const box = [...boxes.box, file("bad", payload)];
    const report = await analyseBoxes({ ...boxes, box }, allowing("inner"));
    expect(report.allowed).toBeUndefined();
    expect(report.findings).toMatchObject([
      { level: 90, path: "bad" },
      { level: 0, path: "tool", evidence: "Our own tool" },
    ]);
  });
});

describe("passwords", () => {
  test("the given one comes first, then a mail's, then the usual ones", async () => {
    const inner = vi.fn(() => []);
    await analyseBoxes({ box: [{ ...file("a", "inner"), passwords: ["mailed"] }], inner }, { password: "given " });
    expect(inner.mock.calls[0][0].passwords.slice(0, 4)).toEqual(["given ", "given", "mailed", "infected"]);
  });

  test("a locked part tags every file around it, and no error quotes the password", async () => {
    const inner = [
      { name: "locked", error: new Locked() },
      { name: "odd", error: new Error("bad option -ps3cret") },
    ];
    const report = await analyseBoxes({ box: [file("a", "inner"), file("b", "plain")], inner }, { password: "s3cret" });
    expect([report, ...report.children].map(({ tags }) => tags.includes("encrypted"))).toEqual([true, true, false]);
    expect(report.unscanned.map((line) => line.cause)).toEqual(["locked", "unreadable"]);
    expect(JSON.stringify(report)).not.toContain("s3cret");
  });
});

describe("a report", () => {
  test("of 10,000 talkative files is under 8 MB, and keeps the last and worst finding with its source", async () => {
    const long = "é\u0001".repeat(150);
    const inspect = ({ text }) => ({
      facts: { stub: { list: [long] } },
      source: text,
      findings: [sign(text.startsWith("9999 ") ? 95 : 10, { evidence: long })],
    });
    const failing = { name: "failing", scan: () => Promise.reject(new Error(long)) };
    const box = times(10_000, (n) => file(`${n}${long}`, `${n} https://host${n}.example.com/ ${"words ".repeat(20)}`));
    const report = await analyseBoxes(
      { box },
      { inspectors: [inspectorOf(inspect)], detectors: detectorsWith(failing) },
    );
    expect(Buffer.byteLength(JSON.stringify(report))).toBeLessThan(8 * MB);
    expect(report.findings[0].level).toBe(95);
    expect(report.children.at(-1)).toMatchObject({ verdict: "malicious", source: expect.stringMatching(/^9999 /) });
    expect(report.children.filter((child) => child.verdict === "incomplete")).toHaveLength(9999);
    expect(report.unscanned.at(-1).reason).toMatch(/^9,\d{3} more parts/);
    expect(report.facts.report).toHaveProperty("trimmed");
  });

  test("cuts one file's endless facts, source and findings", async () => {
    const inspect = () => ({
      facts: { stub: { list: times(100_000, String), after: "kept" } },
      source: "x".repeat(MB),
      findings: [...times(5000, () => sign(1)), sign(75)],
    });
    const report = await analyseBoxes({}, { inspectors: [inspectorOf(inspect)] });
    expect(JSON.stringify(report).length).toBeLessThan(200 * 1024);
    expect(report).toMatchObject({ verdict: "malicious", facts: { stub: { after: "kept" } } });
  });

  test("keeps keys that a sample chose from meaning anything", async () => {
    const facts = JSON.parse('{"__proto__": {"a": 1}, "mail": {"constructor": 2, "$where": 3, "toJSON": 4}}');
    const report = await analyseBoxes({}, { inspectors: [inspectorOf(() => ({ facts }))] });
    expect(report.facts).toEqual({
      "(__proto__)": { a: 1 },
      mail: { "(constructor)": 2, "($where)": 3, "(toJSON)": 4 },
    });
  });
});
