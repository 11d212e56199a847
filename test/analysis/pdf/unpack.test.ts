import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { detectorsWith, payload } from "../../support/analyse.ts";
import { ascii85, deflated, latin1, lzw, pdf, runLength, scan, stream, withAttachment } from "./build.ts";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const edit = (bytes, from, to) => latin1(bytes.toString("latin1").replace(from, to));
const noise = createHash("shake256", { outputLength: 12_001 }).update("noise").digest();
const varied = Buffer.concat([payload, Buffer.alloc(9), noise]);
const finds = (text) =>
  detectorsWith({
    name: "text",
    scan: (file) => (file.bytes.includes(text) ? [{ name: "Text", level: 90, reason: "It has the text." }] : []),
  });

async function expectAttachment(bytes, content = payload, options = {}) {
  const report = await scan(bytes, options);
  expect(report.unscanned).toEqual([]);
  expect(report.children).toContainEqual(expect.objectContaining({ name: "notes.txt", sha256: sha256(content) }));
  return report;
}

function pngRows(data, width) {
  const rows = [];
  for (let at = 0; at < data.length; at++) {
    const kind = Math.floor(at / width) % 5;
    const [left, above] = [at % width ? data[at - 1] : 0, data[at - width] ?? 0];
    const corner = at % width ? (data[at - width - 1] ?? 0) : 0;
    const miss = (guess) => Math.abs(left + above - corner - guess);
    const paeth = [left, above, corner].sort((a, b) => miss(a) - miss(b))[0];
    if (at % width === 0) rows.push(kind);
    rows.push(data[at] - [0, left, above, (left + above) >> 1, paeth][kind]);
  }
  return Buffer.from(rows);
}

const tiffRows = varied.map((byte, at) => byte - (at % 10 ? varied[at - 1] : 0));
const FILTERED = {
  none: stream(varied),
  LZW: stream(lzw(varied), "/Filter /LZWDecode"),
  "LZW with late code changes": stream(lzw(varied, 0), "/Filter /LZWDecode /DecodeParms << /EarlyChange 0 >>"),
  "PNG predictors": deflated(pngRows(varied, 7), "/DecodeParms << /Predictor 15 /Columns 7 >>"),
  "the TIFF predictor": deflated(tiffRows, "/DecodeParms << /Predictor 2 /Columns 10 >>"),
  "a chain": stream(
    `${ascii85(runLength(deflateSync(varied))).toString("hex")}>`,
    "/Filter [/ASCIIHexDecode /ASCII85Decode /RunLengthDecode /Fl#61teDecode]",
  ),
  ASCII85: stream(ascii85(varied), "/Filter /A85"),
};

describe("attachments", () => {
  test.each(Object.keys(FILTERED))("come out exactly through filters: %s", (name) =>
    expectAttachment(withAttachment(FILTERED[name]), varied),
  );

  test("the specification's LZW example and a repeated run decode", async () => {
    const example = stream(Buffer.from("800b6050220c0c8501", "hex"), "/Filter /LZWDecode");
    await expectAttachment(withAttachment(example), Buffer.from("-----A---B"));
    await expectAttachment(withAttachment(stream([254, 65, 1, 66, 67, 128], "/Filter /RL")), Buffer.from("AAABC"));
  });

  test.each([
    ["junk in front", Buffer.concat([Buffer.alloc(700, "junk "), withAttachment(), latin1("junk")])],
    ["much junk in front", Buffer.concat([Buffer.alloc(70_000, "junk "), withAttachment()])],
    ["wrong offsets", edit(withAttachment(), /\d{10} 00000 n/g, "0000000003 00000 n")],
    ["no table", edit(withAttachment(), /xref\n[^t]*trailer/, "trailer")],
    ["wrong lengths", edit(withAttachment(), /\/Length \d+/g, "/Length 7")],
    ["no endobj", edit(withAttachment(), /endobj/g, "")],
    ["an unclosed string before it", edit(withAttachment(), "/Count 1", "/Count 1 /T (open")],
  ])("survive %s", (_, bytes) => expectAttachment(bytes));

  test("an uncompressed PDF inside, whose length comes later, stays whole", async () => {
    const inner = pdf();
    const content = stream(inner).replace(/\/Length \d+/, "/Length 7 0 R");
    await expectAttachment(withAttachment(content, "", [String(inner.length)]), inner);
  });

  test("a version that an update replaced is still examined", async () => {
    const update = `6 0 obj\n${stream("new")}\nendobj\ntrailer\n<< /Root 1 0 R >>\nstartxref\n0\n%%EOF\n`;
    const bytes = Buffer.concat([withAttachment(), latin1(update)]);
    await expectAttachment(bytes);
    await expectAttachment(bytes, Buffer.from("new"));
  });

  test("an object that the table places inside another's stream is found", async () => {
    const outer = withAttachment("null", "", [stream(latin1(`6 0 obj\n${deflated(payload)}\nendobj`))]);
    const offset = String(outer.lastIndexOf("6 0 obj")).padStart(10, "0");
    await expectAttachment(edit(outer, "trailer", `6 1\n${offset} 00000 n \ntrailer`));
  });

  test("one past the size limit is named, and the rest is still read", async () => {
    const report = await scan(withAttachment(deflated(Buffer.alloc(1e6))), { limits: { maxInnerFileSize: 1000 } });
    expect(report.unscanned).toMatchObject([{ path: "notes.txt", cause: "limit" }]);
    expect(report.children.map(({ name }) => name)).toEqual(["decoded streams"]);
  });
});

describe("other content", () => {
  test("scripts in strings, streams and XFA forms become JavaScript files", async () => {
    const form = '<xdp><script contentType="application/x-javascript">if (1 &lt; 2) c()</script></xdp>';
    const objects = ["<< /S /JavaScript /JS (a\\(\\061\\)) >>", "<< /S /JavaScript /JS 7 0 R >>", deflated("b()")];
    const packets = [deflated(form.slice(0, 20)), deflated(form.slice(20))];
    const report = await scan(pdf("/AcroForm << /XFA [(a) 8 0 R (b) 9 0 R] >>", [...objects, ...packets]));
    const scripts = report.children.filter(({ type }) => type === "javascript").map((child) => child.sha256);
    expect(scripts).toEqual(["a(1)", "b()", "if (1 < 2) c()"].map(sha256));
    expect(report.children.map((child) => child.sha256)).toContain(sha256(form));
  });

  test("thousands of pages and scripts reach the engines in a few files", async () => {
    const pages = Array.from({ length: 2000 }, (_, n) => deflated(`BT (page ${n}) Tj ET`));
    const scripts = pages.map((_, n) => `<< /S /JavaScript /JS (field${n}) >>`);
    const bytes = pdf(`/All [${pages.map((_, n) => `${n + 5} 0 R`).join(" ")}]`, [...pages, ...scripts]);
    for (const text of ["(page 1999)", "\nfield1999"]) {
      const report = await scan(bytes, { detectors: finds(text) });
      expect(report).toMatchObject({ verdict: "malicious", unscanned: [] });
      expect(report.children).toHaveLength(102);
    }
  });

  test("pixels do not count against the limits, but a file posing as a picture comes out", async () => {
    const pictures = [Buffer.alloc(5e6), withAttachment()].map((data) => deflated(data, "/Subtype /Image"));
    const report = await scan(pdf("/Pictures [5 0 R 6 0 R]", pictures), { limits: { maxExpandedBytes: 1e5 } });
    expect(report).toMatchObject({ unscanned: [], findings: [{ path: "object 6 > notes.txt" }] });
  });

  test("a stream that nothing refers to is a file of its own", async () => {
    expect((await scan(pdf("", [deflated(payload)]))).findings).toMatchObject([{ path: "object 5" }]);
  });

  test("text that only mentions the header is not read as a PDF", async () => {
    expect(await scan('const magic = "%PDF-1.4";\n')).toMatchObject({ verdict: "undetected", facts: {} });
  });
});

describe("damage", () => {
  const sample = withAttachment();

  test("a cut file is never undetected", async () => {
    for (let length = 5; length < sample.length; length += 3)
      expect((await scan(sample.subarray(0, length))).verdict, `cut at ${length}`).not.toBe("undetected");
  });

  test("the first scrap of a PDF inside a whole file is read as far as it goes, and noted", async () => {
    const scrap = (data) => latin1(`%PDF-1.4\n1 0 obj\n${deflated(data)}`).subarray(0, -2000);
    const holding = (inner) => scan(withAttachment(deflated(inner)));
    expect(await holding(scrap(noise))).toMatchObject({ verdict: "undetected", findings: [{ name: "Pdf.Fragment" }] });
    expect((await holding(scrap(varied))).verdict).toBe("malicious");
    expect((await holding(sample.subarray(0, 300))).verdict).toBe("incomplete");
    expect((await scan(scrap(noise))).verdict).toBe("incomplete");
  });

  test("an attachment with a changed byte is never undetected", async () => {
    const packed = deflateSync(payload);
    for (let at = 0; at < packed.length; at++) {
      const bytes = Buffer.from(sample);
      bytes[sample.indexOf(packed) + at] ^= 0x15;
      expect((await scan(bytes)).verdict, `byte ${at}`).not.toBe("undetected");
    }
  });

  test("corruption anywhere ends in a report without a stray exception", async () => {
    const samples = [sample, withAttachment(FILTERED.LZW), withAttachment(FILTERED["PNG predictors"])];
    const edits = fc.array(fc.tuple(fc.nat(900), fc.constantFrom(...latin1("()<>[]/\\#-.09R \0\xff"))), {
      maxLength: 12,
    });
    const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (original, changes) => {
      const bytes = Buffer.from(original);
      for (const [at, byte] of changes) bytes[at] = byte;
      for (const { reason } of (await scan(bytes)).unscanned) expect(reason).not.toMatch(/reader could not/);
    });
    await fc.assert(property, { seed: 3, numRuns: 300 });
  });

  test.each([
    ["endless nesting", pdf("", ["[".repeat(100_000)])],
    ["unclosed strings", pdf("", Array(20_000).fill("("))],
  ])("%s is refused", async (_, bytes) => expect((await scan(bytes)).verdict).toBe("incomplete"));

  test("references in a circle end", async () => {
    const report = await scan(
      pdf("/OpenAction 7 0 R", ["6 0 R", "5 0 R", "<< /S /JavaScript /JS 5 0 R /Next 7 0 R >>"]),
    );
    expect(report.verdict).toBe("undetected");
  });
});
