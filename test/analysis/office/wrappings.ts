import { deflateSync } from "node:zlib";
import { payload } from "../../support/analyse.ts";
import {
  activeMime,
  compound,
  doc,
  flatOdf,
  flatOpc,
  join,
  ole1,
  oneNote,
  onlineOneNote,
  ooxml,
  packaged,
  packageObject,
  ppt,
  rtf,
  sheet,
  sized,
  storedObject,
  u32,
  wordStream,
  wordXml,
} from "./samples.ts";

const object = packageObject("a.dat", payload);
const wrapped = ole1("Package", packaged("a.dat", payload));
const digits = wrapped.toString("hex");
const base64 = (bytes) => bytes.toString("base64").replace(/.{76}/g, "$&\r\n");
const native = { "ObjectPool/_1/\x01Ole10Native": sized(packaged("a.dat", payload)) };

/** The test payload inside each kind of document. */
export const WRAPPINGS = {
  "a package in Word's ObjectPool": doc(native),
  "native data that is no package": doc({ "ObjectPool/_1/\x01OLE10NATIVE": sized(payload) }),
  "a CONTENTS stream in Excel": compound({ Workbook: sheet(5), "MBD0001/CONTENTS": payload }),
  "a Package stream": compound({ Package: ooxml({ "a.dat": payload }) }),
  "a stream of any other name": compound({ "Folder/Notes": payload }),
  "a document merged into another": doc({
    "ObjectPool/_2/WordDocument": wordStream(),
    "ObjectPool/_2/ObjectPool/_1/CONTENTS": payload,
  }),
  "an OOXML embedding": ooxml({ "word/embeddings/oleObject1.bin": object }),
  "a PowerPoint object": ppt([storedObject(object)]),
  "a PowerPoint object that only the directory leads to": ppt([storedObject(object)], { before: "\xff".repeat(9) }),
  "Flat OPC": flatOpc("word/embeddings/a.bin", `<pkg:binaryData>${base64(object)}</pkg:binaryData>`),
  "Word 2003 XML with ActiveMime": wordXml(
    `<w:binData w:name="editdata.mso">${base64(activeMime(object))}</w:binData>`,
  ),
  "Word 2003 XML with object data": wordXml(
    `<w:binData w:name="oledata.mso">${base64(compound({ _123: join(u32(object.length), deflateSync(object)) }))}</w:binData>`,
  ),
  ActiveMime: activeMime(object),
  RTF: rtf(digits),
  "RTF around a compound file": rtf(ole1("Word.Document.8", doc(native)).toString("hex")),
  "RTF with spaces inside bytes": rtf(digits.toUpperCase().replace(/.../g, "$& \r\n\t")),
  "RTF with decoy groups and words": rtf(digits.replace(/.{7}/g, "$&{\\*\\decoy 1234}{\\comment ab}\\par {}")),
  "RTF with digits in plain groups": rtf(digits.replace(/.{5}/g, "{$&}")),
  "RTF with escapes that drop a digit": rtf(digits.replace(/.{6}/g, "$&f\\'41")),
  "RTF with raw bytes": rtf(join(digits.slice(0, 20), `\\bin${wrapped.length - 10} `, wrapped.subarray(10))),
  "RTF with a short header": join("{\\rt", rtf(digits).subarray(6)),
  "an RTF picture": `{\\rtf1{\\pict\\pngblip{\\*\\blipuid 00ff}${payload.toString("hex")}}}`,
  "flat OpenDocument": flatOdf(
    `<draw:object-ole><office:binary-data>${base64(object)}</office:binary-data></draw:object-ole>`,
  ),
  OneNote: oneNote(payload),
  "OneNote saved online": onlineOneNote(payload),
};
