import { deflateRawSync, deflateSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { analyse, innerFiles } from "../../support/analyse.ts";
import { eicar } from "../../support/eicar.ts";
import { binaryPayload, cut, hexPairs, innerHashes, lnk, noise, sha256, utf16, wrapped } from "./build.ts";

const base64 = (bytes) => bytes.toString("base64");
const pieces = (bytes, width) => cut(base64(bytes), width);
const percent = (bytes) => `%${hexPairs(bytes).join("%")}`;
const encodedCommand = (script) => base64(Buffer.from(script, "utf16le"));

const WRAPPINGS = {
  "a data URI": (bytes) => `<a href="data:application/octet-stream;base64,${base64(bytes)}">x</a>`,
  "a wrapped data URI in SVG": (bytes) => `<svg><image href="data:;base64,\n  ${wrapped(bytes, 76, "\n  ")}"/></svg>`,
  "a data URI wrapped with its prefix": (bytes) =>
    `<img src="${cut(`data:image/png;base64,${base64(bytes)}`, 72).join("\n")}">`,
  "a percent data URI": (bytes) => `<a href='data:text/plain,${percent(bytes)}'>x</a>`,
  "escaped base64 in a data URI": (bytes) => `<a href="data:;base64,${encodeURIComponent(base64(bytes))}">x</a>`,
  "XML with escaped line ends": (bytes) => `<?xml version="1.0"?><a b="${wrapped(bytes, 76, "&#13;&#10;")}"/>`,
  "JSON with escapes": (bytes) => JSON.stringify({ a: wrapped(bytes, 60, "\n"), name: "x" }).replaceAll("/", "\\/"),
  "a string before another": (bytes) => `save("${base64(bytes)}", "name");`,
  "a string after another": (bytes) => `var key = "${base64(noise(24))}", data = "${base64(bytes)}";`,
  "concatenated strings": (bytes) => `var a = atob("${pieces(bytes, 7).join('" +\n  "')}");`,
  "an array of strings": (bytes) => `var a = ['${pieces(bytes, 50).join("',\n'")}'].join('');`,
  "appended strings": (bytes) =>
    pieces(bytes, 100)
      .map((piece) => `s = s & "${piece}"\r\n`)
      .join(""),
  "two variables": (bytes) => `$a = '${base64(bytes).slice(0, 333)}'\n$b = '${base64(bytes).slice(333)}'\n`,
  "Visual Basic continuations": (bytes) => `s = "${pieces(bytes, 80).join('" & _\r\n  "')}"`,
  "echo lines": (bytes) =>
    `@echo off\r\n${pieces(bytes, 64)
      .map((piece) => `echo ${piece}>>"%TEMP%\\a.b64"\r\n`)
      .join("")}`,
  "a here-document": (bytes) => `#!/bin/sh\nbase64 -d > a <<EOF\n${wrapped(bytes, 76, "\n")}\nEOF\n`,
  "a one-line here-document": (bytes) => `#!/bin/sh\nbase64 -d > a <<DATA\n${base64(bytes)}\nDATA\n`,
  "a here-string": (bytes) => `$a = @"\r\n${wrapped(bytes, 120)}\r\n"@`,
  PEM: (bytes) => `-----BEGIN CERTIFICATE-----\r\n${wrapped(bytes, 64)}\r\n-----END CERTIFICATE-----\r\n`,
  "only base64": (bytes) => `${wrapped(bytes)}\n`,
  "only unpadded base64": (bytes) => wrapped(bytes).replaceAll("=", ""),
  "URL-safe base64": (bytes) => `x = "${bytes.toString("base64url")}"`,
  "only hex": (bytes) => `${cut(bytes.toString("hex"), 60).join("\n")}\n`,
  "a hex string": (bytes) => `var a = "${bytes.toString("hex").toUpperCase()}";`,
  "spaced hex": (bytes) => cut(`${hexPairs(bytes).join(" ")} `, 48).join("\n"),
  "a hex array": (bytes) => `[byte[]] $a = 0x${hexPairs(bytes).join(",0x")}\n`,
  "a decimal array": (bytes) => `var a = new Uint8Array([${[...bytes].join(", ")}]);`,
  "character codes": (bytes) => `s = Chr(${[...bytes].join(") & Chr(")})`,
  "hex escapes": (bytes) => `a = b"\\x${hexPairs(bytes).join("\\x")}"`,
  unescape: (bytes) => `document.title = unescape("${percent(bytes)}")`,
  "raw deflate": (bytes) =>
    `New-Object IO.Compression.DeflateStream([Convert]::FromBase64String('${base64(deflateRawSync(bytes))}'))`,
  zlib: (bytes) => `data = '${base64(deflateSync(bytes))}'`,
  "an encoded command": (bytes) => `powershell -NoP -EnC ${encodedCommand(`$a = '${base64(bytes)}'`)}`,
};

describe.each(Object.entries(WRAPPINGS))("%s", (_, wrap) => {
  it("gives the exact bytes, whatever their length and the text's encoding", async () => {
    // These lengths give every padding, and last lines that are short and full.
    for (const length of [600, 601, 602, 884, 885, 886, 887, 888]) {
      const payload = binaryPayload(length);
      const text = wrap(payload);
      expect(await innerHashes(length % 2 ? utf16(text) : text), `${length}`).toContain(sha256(payload));
    }
  });
});

describe("encoded payloads", () => {
  it("finds the EICAR file, and shorter values that a decoder is given", async () => {
    expect(await innerHashes(`x = "${base64(eicar())}"`)).toEqual([sha256(eicar())]);
    expect(await innerHashes(`echo ${btoa("a short payload")} | base64 -d`)).toEqual([sha256("a short payload")]);
  });

  it("does not cut a wrapped value where a line happens to begin like a file", async () => {
    for (const line of [1, 2, 7]) {
      const bytes = binaryPayload(900);
      bytes.write("PK\x03\x04", 57 * line, "latin1");
      expect(await innerHashes(`<shape data="${wrapped(bytes, 76, "&#xA;")}"/>`)).toEqual([sha256(bytes)]);
    }
  });

  it("shows a shortcut's encoded command as source", async () => {
    const report = await analyse(lnk("powershell.exe", `-e ${encodedCommand("Get-Date")}`));
    expect(innerFiles(report).at(-1)).toMatchObject({ type: "powershell", source: "Get-Date" });
  });

  it("decodes the Script Encoder", async () => {
    const report = await analyse("#@~^DgAAAA==\\ko$K6,JC\x7fV^GJqAQAAA==^#~@");
    expect(report.children[0].source).toBe('MsgBox "Hello"');
  });

  it("takes nothing out of a lock file or a source map", async () => {
    const entries = Array.from({ length: 300 }, (_, n) => ({ integrity: `sha512-${base64(noise(64, n))}` }));
    expect(await innerHashes(JSON.stringify(entries, null, 2))).toEqual([]);
    expect(await innerHashes(JSON.stringify({ mappings: "AAAA,SAASA,CAAC;".repeat(2000) }))).toEqual([]);
  });

  it("pools a long list of certificates, and still singles out a payload among them", async () => {
    const certificate = (n) => Buffer.concat([Buffer.from("3082039830820280", "hex"), noise(916, n)]);
    const payload = binaryPayload(100);
    const list = [...Array.from({ length: 300 }, (_, n) => certificate(n)), payload].map(WRAPPINGS.PEM).join("");
    const report = await analyse(list, { limits: { maxInnerFiles: 100 } });
    expect(report.unscanned).toEqual([]);
    expect(report.children[0].sha256).toBe(sha256(payload));
    expect(report.children.at(-1).name).toBe("299 more encoded values");
  });

  it("stops inflating at the limit", async () => {
    const report = await analyse(WRAPPINGS["raw deflate"](Buffer.alloc(1 << 20)), {
      limits: { maxInnerFileSize: 65_536 },
    });
    expect(report).toMatchObject({ verdict: "incomplete", unscanned: [{ cause: "limit" }] });
  });
});
