// Fields and the attached template of a Word 6 to 2003 document: [MS-DOC] 2.8.25 and 2.9.277.
import { Cursor } from "../../../containers/cursor.ts";
import type { Inspector } from "../../../readers.ts";
import { officeRoot } from "../documents.ts";
import { Fields, Links } from "../signs/links.ts";
import { wordHeader } from "../word.ts";

const [BEGIN, SEPARATOR, END] = ["\x13", "\x14", "\x15"];
const FIELD_PIECE = new RegExp(`([${BEGIN}-${END}])([\\t -~\\xa0-\\uffff]*)`, "g");
const ASSOCIATED_STRINGS_AT = 0x19a;

export const wordInspector: Inspector = {
  name: "word",
  accepts: (file) => officeRoot(file)?.stream("WordDocument") !== undefined,
  inspect(file) {
    const root = officeRoot(file);
    const main = root?.stream("WordDocument")?.read();
    if (!root || !main) return {};
    const { isEncrypted, isWord97, table } = wordHeader(root, main);
    if (isEncrypted) return {};
    const links = new Links();
    // Text is stored in pieces of either width.
    for (const encoding of ["latin1", "utf16le"] as const) readFields(main.toString(encoding), links);
    if (isWord97 && table) links.loaded("template", attachedTemplate(main, table.read()));
    return links.inspection;
  },
};

function readFields(text: string, links: Links): void {
  const fields = new Fields(links);
  let end = 0;
  for (const { 0: whole, 1: mark, 2: following = "", index } of text.matchAll(FIELD_PIECE)) {
    // Binary data has these bytes too, so a field does not reach across it.
    if (index > end + 2) fields.endAll();
    end = index + whole.length;
    if (mark === BEGIN) fields.begin();
    if (mark === END) fields.end();
    if (mark === BEGIN || (mark !== SEPARATOR && fields.isOpen)) fields.text(following);
  }
  fields.endAll();
}

function attachedTemplate(main: Buffer, table: Buffer): string {
  const place = new Cursor(main, ASSOCIATED_STRINGS_AT);
  const at = place.uint(4);
  const strings = table.subarray(at, at + place.uint(4));
  if (strings.length < 10 || strings.readUInt16LE(0) !== 0xffff) return "";
  const cursor = new Cursor(strings, 6);
  cursor.take(2 * cursor.uint(2));
  return cursor.take(2 * cursor.uint(2)).toString("utf16le");
}
