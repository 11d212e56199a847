// Macro sheets in a zipped workbook: [MS-OFFMACRO2] for xlsm and [MS-XLSB] 2.1.4 and 2.4 for xlsb.
import { posix } from "node:path";
import { Cursor } from "../../../containers/cursor.ts";
import type { ZipEntry } from "../../../containers/zip-directory.ts";
import type { Sample } from "../../../sample.ts";
import { partBytes, partsNamed, partText } from "../parts.ts";
import type { Links } from "../signs/links.ts";
import { walkXml } from "../xml.ts";
import type { MacroSheets } from "./behaviour.ts";
import { formulaText } from "./formula.ts";

const RECORD = { textFormula: 8, numberFormula: 9, sharedText: 19, name: 39, sheet: 156, link: 360 };
const LAST_FORMULA_RECORD = 11;
const DDE_LINK = 1;

const isBinary = (part: ZipEntry): boolean => /\.bin$/i.test(part.name);

/** Undefined for a workbook with no macro sheet. Sheets are found by relationship, since a part may have any name. */
export function readMacroSheets(file: Sample): MacroSheets | undefined {
  const ids = new Set<string>();
  const paths = new Set<string>();
  for (const part of partsNamed(file, /(^|\/)_rels\/[^/]+\.rels$/i)) {
    const xml = partText(part);
    if (!/macrosheet|&#/i.test(xml)) continue;
    const folder = posix.dirname(posix.dirname(`/${part.name}`));
    walkXml(xml, ({ attributes: { Id = "", Type = "", Target = "" } }) => {
      if (!/macrosheet$/i.test(Type)) return;
      ids.add(Id);
      paths.add(posix.resolve(folder, Target).toLowerCase());
      paths.add(posix.join(folder, posix.basename(part.name).slice(0, -".rels".length)).toLowerCase());
    });
  }
  const parts = partsNamed(file, /./);
  const isMacroPart = ({ name }: ZipEntry) => paths.has(`/${name.toLowerCase()}`) || /macrosheets\/[^/]+$/i.test(name);
  if (!parts.some(isMacroPart)) return undefined;
  const sheets: MacroSheets = { formulas: [], names: [], texts: [], isHidden: false };
  for (const part of parts) {
    if (!isMacroPart(part) && !/\/(workbook|sharedStrings)\.(xml|bin)$/i.test(part.name)) continue;
    if (isBinary(part)) readBinaryPart(partBytes(part), ids, sheets);
    else readXmlPart(partText(part), ids, sheets);
  }
  return sheets;
}

export function readBinaryLinks(file: Sample, links: Links): void {
  for (const part of partsNamed(file, /externalLinks\/[^/]+\.bin$/i)) {
    for (const [type, data] of binaryRecords(partBytes(part))) {
      if (type === RECORD.link && data.uint(2) === DDE_LINK) links.dde(`${data.wideText()} ${data.wideText()}`);
    }
  }
}

function readXmlPart(xml: string, ids: Set<string>, sheets: MacroSheets): void {
  walkXml(xml, ({ name, text, attributes }) => {
    if (name === "f" && text) sheets.formulas.push(`=${text}`);
    if (name === "t" || name === "v") sheets.texts.push(text);
    if (name === "definedName") sheets.names.push(attributes.name ?? "");
    if (name === "sheet" && ids.has(attributes.id ?? "")) sheets.isHidden ||= /hidden/i.test(attributes.state ?? "");
  });
}

function readBinaryPart(bytes: Buffer, ids: Set<string>, sheets: MacroSheets): void {
  for (const [type, data] of binaryRecords(bytes)) {
    if (type >= RECORD.textFormula && type <= LAST_FORMULA_RECORD) {
      data.take(8);
      if (type === RECORD.textFormula) sheets.texts.push(data.wideText());
      else data.take(type === RECORD.numberFormula ? 8 : 1);
      data.take(2);
      sheets.formulas.push(formulaText(data.sized(), 12));
    } else if (type === RECORD.sharedText) {
      data.take(1);
      sheets.texts.push(data.wideText());
    } else if (type === RECORD.name) {
      data.take(9);
      sheets.names.push(data.wideText());
    } else if (type === RECORD.sheet && data.take(8).readUInt32LE(0) !== 0) {
      sheets.isHidden ||= ids.has(data.wideText());
    }
  }
}

function* binaryRecords(bytes: Buffer): Iterable<[number, Cursor]> {
  const cursor = new Cursor(bytes);
  while (cursor.left > 0) yield [sevenBitNumber(cursor), new Cursor(cursor.take(sevenBitNumber(cursor)))];
}

function sevenBitNumber(cursor: Cursor): number {
  let value = 0;
  for (let shift = 0, byte = 0x80; byte & 0x80 && shift < 28; shift += 7) {
    byte = cursor.uint(1);
    value |= (byte & 0x7f) << shift;
  }
  return value;
}
