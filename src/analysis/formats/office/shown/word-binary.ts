// The text of a Word 6 to 2003 document, without its formatting: [MS-DOC] 2.4.1.
import type { Storage } from "../../../containers/compound.ts";
import { type Content, element, RULED, type Section } from "../../../layout.ts";
import { decodeCodePage } from "../code-pages.ts";
import { wordHeader } from "../word.ts";
import type { Allowance } from "./tree.ts";
import { hyperlinkIn } from "./word-package.ts";

const PIECES_AT = 0x1a2;
const IS_NARROW = 0x40000000;
const [BEGIN, SEPARATOR, END, CELL_END] = ["\x13", "\x14", "\x15", "\x07"];

export function binaryWordSections(root: Storage, main: Buffer, allowance: Allowance): Section[] {
  const { isWord97, table } = wordHeader(root, main);
  const pieces =
    isWord97 && table
      ? piecesOf(main, table.read())
      : [decodeCodePage(main.subarray(main.readUInt32LE(0x18), main.readUInt32LE(0x1c)), 1252)];
  let text = "";
  for (const piece of pieces) {
    text += piece.slice(0, allowance.lettersLeft);
    if (!allowance.spend(piece.length)) break;
  }
  return [{ kind: "page", content: element("block", blocksOf(text)) }];
}

function* piecesOf(main: Buffer, table: Buffer): Iterable<string> {
  let at = main.readUInt32LE(PIECES_AT);
  while (table[at] === 1) at += 3 + table.readUInt16LE(at + 1);
  const count = Math.floor((table.readUInt32LE(at + 1) - 4) / 12);
  for (let index = 0, starts = at + 5; index < count; index++) {
    const length = table.readUInt32LE(starts + 4 * index + 4) - table.readUInt32LE(starts + 4 * index);
    const place = table.readUInt32LE(starts + 4 * (count + 1) + 8 * index + 2);
    const narrow = (place - IS_NARROW) >>> 1;
    yield place & IS_NARROW
      ? decodeCodePage(main.subarray(narrow, narrow + length), 1252)
      : main.toString("utf16le", place, place + 2 * length);
  }
}

/** Cell marks are told from row marks by standing alone, which is wrong only after an empty cell. */
function blocksOf(text: string): Content[] {
  const blocks: Content[] = [];
  const fields: { code: string; isShown: boolean }[] = [];
  const runs: Content[] = [];
  let [cells, rows]: [Content[], Content[]] = [[], []];
  const endTable = () => {
    if (cells.length > 0) rows.push(element("row", cells));
    if (rows.length > 0) blocks.push(element("table", rows));
    [cells, rows] = [[], []];
  };
  for (const piece of text.split(/(\p{Cc})/u).filter(Boolean)) {
    const field = fields.at(-1);
    if (piece === BEGIN) fields.push({ code: "", isShown: false });
    else if (piece === END) fields.pop();
    else if (field && piece === SEPARATOR) field.isShown = true;
    else if (field && !field.isShown) field.code += piece;
    else if (piece === CELL_END && runs.length > 0) cells.push(element("cell", runs.splice(0), { style: RULED }));
    else if (piece === CELL_END) rows.push(element("row", cells.splice(0)));
    else if (piece === "\v" || (piece === "\r" && cells.length > 0)) runs.push(element("break"));
    else if (piece === "\r" || piece === "\f") {
      endTable();
      blocks.push(element("paragraph", runs.splice(0)));
    } else if (piece === "\t") runs.push(" ");
    else if (!/\p{Cc}/u.test(piece))
      runs.push(field ? element("run", [piece], { link: hyperlinkIn(field.code) }) : piece);
  }
  endTable();
  return [...blocks, element("paragraph", runs)];
}
