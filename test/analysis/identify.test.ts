import CFB from "cfb";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sampleOf } from "../../src/analysis/identify/index.ts";
import { tagsOfGroup, typeOfTag } from "../../src/analysis/identify/types.ts";

const tagOf = async (bytes) => (await sampleOf(Buffer.from(bytes))).type.tag;
const latin1 = (text) => Buffer.from(text, "latin1");

const TEXTS = [
  ["text", "Dear Sam,\nplease set the date and call me.\n"],
  ["text", "Note: nothing here\nDate: unknown\n"],
  ["text", "MZ is where this sentence happens to begin, and it goes on for more than a header's length.\n"],
  ["text", "# Usage\n\n```js\nconst a = require('a');\n```\n"],
  ["python", "import os\nimport json;\nprint(os.name)\n"],
  ["python", "#!/usr/bin/env python3\npass\n"],
  ["shell", "#!/bin/sh\ntrue\n"],
  ["batch", "@ECHO OFF\ndir\n"],
  ["powershell", "$name = 'x'\nGet-Item $name\n"],
  ["powershell", "<# help #>\nWrite-Host 'hello'\n"],
  ["vbs", 'Set shell = CreateObject("WScript.Shell")\n'],
  ["vba", 'Attribute VB_Name = "Module1"\nSub A()\nDim b\nEnd Sub\n'],
  ["javascript", "var a = 1;\nconsole.log(a);\n"],
  ["php", "<?php echo 1;\n"],
  ["html", "\n <!DOCTYPE html>\n<p>hello"],
  ["html", '<?xml version="1.0"?>\n<html><body/></html>'],
  ["svg", '<?xml version="1.0"?>\n<!-- <html> -->\n<svg xmlns="http://www.w3.org/2000/svg"/>'],
  ["xml", '<?xml version="1.0"?>\n<a><title>b</title></a>'],
  ["json", '{"a": [1, 2]}\n'],
  ["email", "From: a@example.test\nSubject: Hello\n\nHello\n"],
  ["mbox", "From a@example.test Mon Jan  1 00:00:00 2024\nFrom: a@example.test\nTo: b@example.test\n\nHello\n"],
];

describe.each([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a mark and CRLF", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 with no mark", (text) => Buffer.from(text, "utf16le").swap16()],
])("text saved as %s", (_name, encode) => {
  test.each(TEXTS)("is %s: %j", async (tag, text) => expect(await tagOf(encode(text))).toBe(tag));
});

function windowsProgram(characteristics) {
  const bytes = Buffer.alloc(256);
  bytes.write("MZ");
  bytes.writeUInt32LE(128, 0x3c);
  bytes.write("PE", 128);
  bytes.writeUInt16LE(characteristics, 150);
  return bytes;
}

function compoundFile(...paths) {
  const file = CFB.utils.cfb_new();
  for (const path of paths) CFB.utils.cfb_add(file, path, Buffer.from("content"));
  return CFB.write(file, { type: "buffer" });
}

function zipOf(...paths) {
  const file = CFB.utils.cfb_new();
  for (const path of paths) CFB.utils.cfb_add(file, path, Buffer.from("content"));
  return CFB.write(file, { type: "buffer", fileType: "zip" });
}

const BINARIES = [
  ["empty", Buffer.alloc(0)],
  ["unknown", Buffer.alloc(100)],
  ["peexe", windowsProgram(0x0102)],
  ["pedll", windowsProgram(0x2102)],
  ["macho", latin1("\xca\xfe\xba\xbe\0\0\0\x02")],
  ["class", latin1("\xca\xfe\xba\xbe\0\0\0\x34")],
  ["pdf", latin1("junk\n%PDF-1.4\n1 0 obj\n")],
  ["wav", latin1("RIFF\0\0\0\0WAVEfmt \0\0\0\0")],
  ["doc", compoundFile("WordDocument", "ObjectPool/_1/Workbook")],
  ["xls", compoundFile("Workbook", "MBD1/WordDocument")],
  ["outlook", compoundFile("__substg1.0_0037001F")],
  ["ole", compoundFile("EncryptedPackage")],
  ["docx", zipOf("[Content_Types].xml", "word/document.xml")],
  ["apk", zipOf("META-INF/MANIFEST.MF", "AndroidManifest.xml")],
  ["jar", zipOf("META-INF/MANIFEST.MF")],
  ["zip", zipOf("word/notes.txt")],
];

test.each(BINARIES)("recognises %s", async (tag, bytes) => expect(await tagOf(bytes)).toBe(tag));

test("a cut or corrupted file still gets a type", async () => {
  const damage = fc.tuple(fc.constantFrom(...BINARIES.slice(1)), fc.nat(), fc.array(fc.tuple(fc.nat(), fc.nat(255))));
  const property = fc.asyncProperty(damage, async ([[, whole], cut, changes]) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    expect(await tagOf(bytes.subarray(0, cut % (2 * bytes.length)))).toMatch(/^\w+$/);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("tags and groups can be looked up", () => {
  expect(typeOfTag("7zip")).toEqual({ tag: "7zip", description: "7-Zip archive", group: "compressed" });
  expect(typeOfTag("constructor")).toBeUndefined();
  expect(tagsOfGroup("email")).toEqual(["email", "mbox", "outlook", "tnef"]);
});
