import { buildZip } from "../../support/zip.ts";
import { ooxml } from "./samples.ts";

export const TARGET = "https://files.portal.example/open?f=7";

const relations = (...list) =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${list
    .map(([kind, target], at) => {
      const mode = kind === "hyperlink" ? 'TargetMode="External"' : "";
      return `<Relationship Id="r${at}" Type="http://x/${kind}" Target="${target}" ${mode}/>`;
    })
    .join("")}</Relationships>`;

const run = (text, look = "") => `<w:r><w:rPr>${look}</w:rPr><w:t>${text}</w:t></w:r>`;

export const docx = (picture) =>
  ooxml({
    "word/document.xml": `<w:document><w:body>
      <w:p>${run("Pass")}${run("xx", "<w:vanish/>")}${run("word")}${run("filler", '<w:color w:val="FFFFFF"/>')}</w:p>
      <w:tbl><w:tr><w:tc><w:p>${run("Due")}</w:p></w:tc><w:tc><w:p>${run("12")}</w:p></w:tc></w:tr></w:tbl>
      <w:p><w:hyperlink r:id="r0">${run("Open")}</w:hyperlink><w:r><w:drawing><a:blip r:embed="r1"/></w:drawing></w:r></w:p>
    </w:body></w:document>`,
    "word/_rels/document.xml.rels": relations(["hyperlink", TARGET], ["image", "media/a.png"]),
    ...(picture && { "word/media/a.png": picture }),
  });

export const xlsx = () =>
  ooxml({
    "xl/workbook.xml":
      '<workbook><sheets><sheet name="Bills" r:id="r0"/><sheet name="Kept" state="hidden" r:id="r1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": relations(
      ["worksheet", "a.xml"],
      ["worksheet", "/xl/b.xml"],
      ["sharedStrings", "strings.xml"],
      ["styles", "styles.xml"],
    ),
    "xl/strings.xml": "<sst><si><r><t>Pass</t></r><r><t>word</t></r></si></sst>",
    "xl/styles.xml": '<styleSheet><cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>',
    "xl/a.xml":
      '<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" s="1"><v>46023</v></c></row></sheetData></worksheet>',
    "xl/b.xml": '<worksheet><sheetData><row><c t="inlineStr"><is><t>filler</t></is></c></row></sheetData></worksheet>',
  });

const slide = (text) => `<p:sld><p:cSld><p:spTree><p:sp><p:nvSpPr/>
  <p:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="4572000" cy="900000"/></a:xfrm></p:spPr>
  <p:txBody><a:p><a:r><a:t>${text}</a:t></a:r></a:p></p:txBody></p:sp></p:spTree></p:cSld></p:sld>`;

export const pptx = () =>
  ooxml({
    "ppt/presentation.xml":
      '<p:presentation><p:sldIdLst><p:sldId id="9" r:id="r1"/><p:sldId id="8" r:id="r0"/></p:sldIdLst></p:presentation>',
    "ppt/_rels/presentation.xml.rels": relations(["slide", "a.xml"], ["slide", "b.xml"]),
    "ppt/a.xml": slide("Second"),
    "ppt/b.xml": slide("First"),
  });

export const openDocument = (kind, body) =>
  buildZip([
    { name: "mimetype", bytes: `application/vnd.oasis.opendocument.${kind}`, method: 0 },
    {
      name: "content.xml",
      bytes: `<o:document-content><o:body><o:${kind}>${body}</o:${kind}></o:body></o:document-content>`,
    },
  ]);
