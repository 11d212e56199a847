import { expect, test } from "vitest";
import { pdfInspector } from "../../../src/analysis/formats/pdf/inspector.ts";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { deflated, pdf, scan, withAttachment } from "./build.ts";

const onOpening = (action) => pdf(`/OpenAction << ${action} >>`);
const onClick = (action) => pdf("", [`<< /Subtype /Link /A << ${action} >> >>`]);
const script = (code) => onOpening(`/S /JavaScript /JS <${Buffer.from(code).toString("hex")}>`);

test.each([
  ["Pdf.RunsCommand", "malicious", onOpening("/S /Launch /Win << /F (cmd.exe) /P (/c echo hello) >>")],
  ["Pdf.StartsProgram", "suspicious", onClick("/S /Launch /F << /F (setup.exe) >>")],
  ["Pdf.ContactsShare", "suspicious", onOpening("/S /GoToE /F (\\\\\\\\files.example.test\\\\a)")],
  ["Pdf.OpensAddress", "undetected", onOpening("/S /GoTo /Next [<< /S /URI /URI (https://example.test/) >>]")],
  ["Pdf.DisguisedNames", "suspicious", onOpening("/S /J#61vaScript /JS (1)")],
  ["Pdf.OpensAttachment", "malicious", script("this.exportDataObject({ cName: 'a.exe', nLaunch: 2 })")],
  ["Pdf.ExploitScript", "malicious", script("Collab.getIcon(unescape('%u4141%u4141'))")],
])("%s makes a PDF %s", async (name, verdict, bytes) => {
  expect(await scan(bytes)).toMatchObject({ verdict, findings: [{ name, technique: expect.any(String) }] });
});

test.each([
  ["a link to another document", onClick("/S /Launch /F (chapter 2.pdf)")],
  ["a link to a share", onClick("/S /GoToR /F (\\\\\\\\files.example.test\\\\a.pdf)")],
  ["a greeting script", script("app.alert('hello')")],
  ["a name with a space", pdf("/Some#20Name true")],
])("%s is no finding", async (_, bytes) => expect((await scan(bytes)).findings).toEqual([]));

test("facts, tags and links", async () => {
  const bytes = withAttachment(deflated("hello"), "/AcroForm << >> /OpenAction << /S /JavaScript /JS (1) >>", [
    "<< /S /SubmitForm /F << /FS /URL /F (https://forms.example.test/in) >> >>",
    "<< /S /URI /URI (www.example.test/a) >>",
  ]);
  expect(pdfInspector.inspect(await sampleOf(bytes))).toEqual({
    tags: ["js-embedded", "file-embedded", "acroform", "autoaction"],
    gaps: [],
    urls: ["https://forms.example.test/in", "http://www.example.test/a"],
    links: [{ url: "http://www.example.test/a", role: "follow" }],
    findings: [],
    facts: {
      pdf: {
        version: "1.7",
        pages: 1,
        objects: 8,
        scripts: 1,
        attachments: ["notes.txt"],
        actions: [
          { type: "JavaScript", target: "", automatic: true },
          { type: "SubmitForm", target: "https://forms.example.test/in", automatic: false },
        ],
      },
    },
  });
});
