import { describe, expect, it } from "vitest";
import { analyse, innerFiles } from "../../support/analyse.ts";
import {
  biff,
  compound,
  doc,
  flatOpc,
  hex,
  join,
  names,
  ole1,
  ooxml,
  relationships,
  rtf,
  sheet,
  sized,
  u16,
  u32,
  wide,
  wordStream,
} from "./samples.ts";

const URL = "https://files.example.test/a";
const COMMAND = 'c:\\\\windows\\\\system32\\\\cmd.exe "/k echo hello"';
const linked = (type, target) => ooxml({ "word/_rels/settings.xml.rels": relationships(type, target) });
const mark = (type) => `<x:fldChar x:fldCharType="${type}"/>`;
const field = (...pieces) =>
  mark("begin") +
  pieces.map((text) => (text.startsWith("<") ? text : `<x:instrText>${text}</x:instrText>`)).join("") +
  mark("end");
const docx = (body) =>
  ooxml({
    "word/document.xml": `<x:document xmlns:x="http://schemas.openxmlformats.org/wordprocessingml/2006/main">${body}</x:document>`,
  });
const moniker = join(hex("e0c9ea79f9bace118c8200aa004ba90b"), sized(wide(`${URL}\0`)));
const xlsLink = (text) => compound({ Workbook: sheet(5, biff(0x1ae, u16(0, text.length), "\0", text)) });
const equation = (font) =>
  compound({ "Equation Native": join(Buffer.alloc(28), "\x03\x01\x01\x03\x0a\x0a\x01\x08\0\0", font, "\0") });
const officeNames = (report) => names(report).filter((name) => /^(Office|Rtf)\./.test(name));

function docWithTemplate(path) {
  const table = join(u16(0xffff, 18, 0, 0, path.length), wide(path));
  const main = wordStream();
  main.writeUInt32LE(table.length, 0x19e);
  return compound({ WordDocument: main, "0Table": table });
}

describe("what a document loads or starts", () => {
  it.each([
    ["Office.RemoteTemplate", "docx", linked("attachedTemplate", URL)],
    ["Office.RemoteTemplate", "a share on an address", linked("attachedTemplate", "\\\\203.0.113.5\\a.dotm")],
    ["Office.RemoteTemplate", "doc", docWithTemplate(URL)],
    ["Office.RemoteTemplate", "rtf", "{\\rtf1{\\*\\template \\u104?ttps://files.example.test/a}}"],
    [
      "Office.RemoteTemplate",
      "Flat OPC",
      flatOpc("a.rels", `<pkg:xmlData>${relationships("attachedTemplate", URL)}</pkg:xmlData>`),
    ],
    ["Office.RemoteObject", "docx", linked("oleObject", URL)],
    ["Office.RemoteObject", "doc", doc({ "ObjectPool/_1/\x01Ole": moniker })],
    ["Office.RemoteContent", "docx", docx(field(`INCLUDETEXT "${URL}"`))],
    ["Office.HandlerLink", "docx", linked("oleObject", `mhtml:${URL}`)],
    ["Office.CommandLink", "a slide's action", linked("hyperlink", "powershell%20-c%20echo")],
    ["Office.DdeCommand", "split runs", docx(field(" DD", "EAUTO ", COMMAND))],
    ["Office.DdeCommand", "character codes", docx(field("DDE ", field("QUOTE 99 109 100"), '"/c echo"'))],
    ["Office.DdeCommand", "doc", doc({}, `\x13 ddeauto ${COMMAND}\x14result\x15`)],
    ["Office.DdeCommand", "doc in UTF-16", doc({}, wide(`\x13DDE ${COMMAND}\x15`))],
    ["Office.DdeCommand", "rtf", `{\\rtf1{\\field{\\*\\fldinst {DDEAUTO }{${COMMAND}}}}}`],
    ["Office.DdeCommand", "xls", xlsLink("cmd\x03/c echo")],
    [
      "Office.DdeCommand",
      "xlsx",
      ooxml({
        "xl/a.xml":
          '<externalLink xmlns="http://schemas.openxmlformats.org/x"><ddeLink ddeService="cmd" ddeTopic="/c echo"/></externalLink>',
      }),
    ],
    [
      "Office.DdeCommand",
      "xlsb",
      ooxml({ "xl/externalLinks/a.bin": join([0xe8, 2, 20], u16(1), u32(3), wide("cmd"), u32(2), wide("/c")) }),
    ],
    ["Office.Dde", "a price feed", xlsLink("QUOTES\x03PRICE")],
    ["Office.Equation", "an ordinary font", equation("Times New Roman")],
    ["Office.EquationOverflow", "a long font name", equation("A".repeat(44))],
    ["Rtf.AutoLoadedObject", "rtf", rtf(ole1("Word.Document.8", doc()).toString("hex"), "\\objupdate")],
    ["Rtf.AutoLoadedEquation", "rtf", rtf(ole1("eQuation.3", "abc").toString("hex"), "\\objupdate")],
  ])("reports %s: %s", async (name, _, bytes) => {
    const report = await analyse(bytes);
    expect([officeNames(report), report.unscanned]).toEqual([[name], []]);
  });

  it.each([
    ["a template on the disk", linked("attachedTemplate", "file:///C:\\Templates\\a.dotx")],
    ["a template on an office share", linked("attachedTemplate", "file:///\\\\192.168.1.4\\a.dotx")],
    ["a hyperlink to a page on PowerShell", linked("hyperlink", `${URL}/powershell%20-%20guide`)],
    ["text about DDE", doc({}, `DDEAUTO ${COMMAND}`)],
    ["a link to another workbook", xlsLink("\x01folder\x03book.xls")],
  ])("says nothing of %s", async (_, bytes) => {
    expect(await analyse(bytes)).toMatchObject({ verdict: "undetected", findings: [] });
  });

  it.each([
    ["docx", docx(field('HYPERLINK "https://files.', 'example.test/a"'))],
    ["xls", compound({ Workbook: sheet(5, biff(0x1b8, moniker)) })],
    ["rtf", '{\\rtf1{\\field{\\*\\fldinst HYPERLINK "https://fi\\\'6ces.example.test/a"}}}'],
  ])("lists a hyperlink in %s", async (_, bytes) => {
    const report = await analyse(bytes);
    expect([report, ...innerFiles(report)].flatMap((file) => file.indicators.urls)).toContain(URL);
  });
});

describe("metadata", () => {
  const summary = join(Buffer.alloc(44), u32(48, 0, 2, 1, 24, 4, 32, 2, 1252, 30), sized("Zo\xeb\0"));

  it.each([
    ["doc", doc({ "\x05SummaryInformation": summary })],
    [
      "docx",
      ooxml({
        "docProps/core.xml": '<?xml version="1.0"?><cp:coreProperties><dc:creator>Zoë</dc:creator></cp:coreProperties>',
      }),
    ],
    ["rtf", "{\\rtf1{\\info{\\author Zo\\'eb}}}"],
  ])("gives the author of %s", async (_, bytes) => {
    expect((await analyse(bytes)).facts.document).toEqual({ author: "Zoë" });
  });
});
