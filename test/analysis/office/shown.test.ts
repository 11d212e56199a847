import { expect, test } from "vitest";
import { analyse, detectorsWith } from "../../support/analyse.ts";
import { codePicture, LINK } from "../pictures/build.ts";
import { biff, compound, join, sheet, slideRecord, u16, u32, wide } from "./samples.ts";
import { docx, openDocument, pptx, xlsx } from "./shown-samples.ts";

async function shownIn(bytes) {
  let text;
  const scan = (_file, { depth, shownText }) => {
    if (depth === 0) text ||= shownText;
    return [];
  };
  await analyse(bytes, { detectors: detectorsWith({ name: "listener", scan }) });
  return text;
}

function doc(text, streams = {}) {
  const main = Buffer.alloc(2048);
  join(u16(0xa5ec, 193)).copy(main);
  wide(text).copy(main, 1024);
  const pieces = join("\x02", u32(16, 0, text.length), u16(0), u32(1024), u16(0));
  return compound({ WordDocument: main, "0Table": pieces, ...streams });
}

function xls() {
  const globals = (at) =>
    sheet(
      5,
      biff(0x85, u32(at), u16(0), "\x01\0A"),
      biff(0xfc, u32(1, 1), u16(8), "\0Pass"),
      biff(0x3c, "\x01", wide("wört")),
    );
  const cells = sheet(0x10, biff(0xfd, u16(0, 0, 0), u32(0)), biff(0x27e, u16(0, 1, 0), u32((1250 << 2) | 3)));
  return compound({ Workbook: join(globals(globals(0).length), cells) });
}

const cell = (text, repeats = 1) =>
  `<t:table-cell t:number-columns-repeated="${repeats}"><x:p>${text}</x:p></t:table-cell>`;

test.each([
  ["docx", docx(), "Password\nDue\t12\nOpen"],
  ["xlsx", xlsx(), "Password\t2026-01-01"],
  ["pptx", pptx(), "First\nSecond"],
  ["odt", openDocument("text", "<x:h>Hello</x:h><x:p>Pass<x:span>word</x:span><x:s/>due</x:p>"), "Hello\nPassword due"],
  [
    "ods",
    openDocument("spreadsheet", `<t:table><t:table-row>${cell("a", 2)}${cell("", 1e6)}</t:table-row></t:table>`),
    "a\ta",
  ],
  ["odp", openDocument("presentation", "<d:page><d:frame><x:p>First</x:p></d:frame></d:page>"), "First"],
  ["doc", doc('Hello \x13 HYPERLINK "x" \x14there\x15\ra\x07b\x07\x07\r'), "Hello there\na\tb"],
  ["xls", xls(), "Passwört\t12.5"],
  ["ppt", compound({ "PowerPoint Document": join(slideRecord(0x3f3, ""), slideRecord(0xfa0, wide("A\rB"))) }), "A\nB"],
  ["rtf", String.raw`{\rtf1{\fonttbl{\f1\fcharset204 X;}}Pass{\v xx}w\u246?rt\par{\f1\'e4\'e0}}`, "Passwört\nда"],
])("the text of a %s file is handed on as it is shown", async (_, bytes, text) => {
  expect(await shownIn(bytes)).toBe(text);
});

test("a QR code in a Word 97 document is read", async () => {
  const blip = slideRecord(0xf01e, join(Buffer.alloc(17), await (await codePicture()).png().toBuffer()), 0x6e0);
  const { children } = await analyse(doc("Scan\r", { Data: join("lead", blip) }));
  expect(children).toMatchObject([{ name: "picture-1.png", indicators: { urls: [LINK] } }]);
});
