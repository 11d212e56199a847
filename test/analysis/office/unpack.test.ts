import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { analyse, innerFiles, payload } from "../../support/analyse.ts";
import {
  activeMime,
  compound,
  doc,
  join,
  moduleText,
  names,
  oneNote,
  packaged,
  packageObject,
  ppt,
  sized,
  storedObject,
  vbaStreams,
} from "./samples.ts";
import { WRAPPINGS } from "./wrappings.ts";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const hashesIn = (report) => innerFiles(report).map((file) => file.sha256);

describe("embedded files", () => {
  it.each(Object.entries(WRAPPINGS))("recovers the exact bytes from %s", async (_, bytes) => {
    const report = await analyse(bytes);
    expect(hashesIn(report)).toContain(sha256(payload));
    expect(report).toMatchObject({ verdict: "malicious", unscanned: [] });
  });

  it("reads XML that is saved as UTF-16, or whose root follows a long comment", async () => {
    const xml = WRAPPINGS["Flat OPC"];
    for (const bytes of [Buffer.from(`\ufeff${xml}`, "utf16le"), xml.replace("\n", `<!--${"<a> ".repeat(5000)}-->`)]) {
      expect(hashesIn(await analyse(bytes))).toContain(sha256(payload));
    }
  });

  it("finds the macros of a document saved as a web archive", async () => {
    const project = activeMime(compound(vbaStreams({ Module1: "Sub A()\nEnd Sub" }))).toString("base64");
    const mhtml = `MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n\n<html></html>\n--b\nContent-Location: file:///C:/a/editdata.mso\nContent-Transfer-Encoding: base64\nContent-Type: application/x-mso\n\n${project}\n--b--\n`;
    expect((await analyse(mhtml)).tags).toContain("macros");
  });

  it("yields what follows the end of an RTF file", async () => {
    expect(hashesIn(await analyse(join("{\\rtf1 Hello}", payload)))).toContain(sha256(payload));
  });

  it("stops at the size limit", async () => {
    const report = await analyse(ppt([storedObject(Buffer.alloc(200_000))]), { limits: { maxInnerFileSize: 100_000 } });
    expect(report.unscanned).toMatchObject([{ path: "object-1", cause: "limit" }]);
  });

  it.each([
    ["by the name that it is saved under", compound({ "\x01Ole10Native": sized(packaged("a.vbs", "x = 1", "a.pdf")) })],
    ["by its content", packageObject("notes.txt", "@echo off\r\necho hello")],
    ["in OneNote", oneNote(join("hello"), ".HTA")],
  ])("points out an embedded script %s", async (_, bytes) => {
    const report = await analyse(bytes);
    expect(names(report)).toContain("Office.EmbeddedProgram");
    expect(report.verdict).toBe("suspicious");
  });

  it("says nothing of an embedded text file", async () => {
    expect(await analyse(packageObject("notes.txt", "hello"))).toMatchObject({ verdict: "undetected", findings: [] });
  });
});

describe("VBA source", () => {
  it("is an inner file with its source, in the project's code page", async () => {
    const report = await analyse(doc(vbaStreams({ Module1: "' \xcf\xf0\xe8" }, { folder: "Macros/", codePage: 1251 })));
    expect(report.children).toMatchObject([
      { name: "Module1.bas", type: "vba", source: moduleText("Module1", "' При") },
    ]);
    expect(report).toMatchObject({ verdict: "undetected", findings: [], tags: expect.arrayContaining(["macros"]) });
  });

  it("is found in a module that the project does not list", async () => {
    const report = await analyse(compound(vbaStreams({ Listed: "", Hidden: "Dim a" }, { unlisted: ["Hidden"] })));
    expect(report.children.map((file) => file.name)).toEqual(["Listed.bas", "Hidden.bas"]);
  });

  it("is found in a presentation", async () => {
    expect((await analyse(ppt([storedObject(compound(vbaStreams({ Module1: "" })))]))).tags).toContain("macros");
  });

  it("is not imagined from the word Attribution", async () => {
    const report = await analyse(doc({}, "\x01\0\0\0Attribution, Attribute VB_Name, AutoOpen"));
    expect(report).toMatchObject({ verdict: "undetected", findings: [], children: [] });
    expect(report.tags).not.toContain("macros");
  });
});
