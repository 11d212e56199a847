// The cells of an Excel 5 to 2003 workbook, [MS-XLS] 2.4, and the strings of a binary one, [MS-XLSB] 2.4.
import { element, type Layout } from "../../../layout.ts";
import { BOF, BOUND_SHEET, biffRecords } from "../biff.ts";
import { decodeCodePage } from "../code-pages.ts";
import { formatted, Grid } from "./grid.ts";
import type { Allowance } from "./tree.ts";

const [STRINGS, CONTINUE, CELL_FORMAT] = [0xfc, 0x3c, 0xe0];
const [SHARED_LABEL, LABEL, NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, RESULT] = [
  0xfd, 0x204, 0x203, 0x27e, 0xbd, 6, 0x207,
];
const EXCEL_97 = 0x600;
const BINARY_STRING = 19;

export function binaryWorkbookLayout(stream: Buffer, allowance: Allowance): Layout {
  const isWide = stream.readUInt16LE(4) === EXCEL_97;
  const textAt = (data: Buffer, at: number, length: number) =>
    isWide ? lettersIn(data.subarray(at + 1), length, data[at]) : decodeCodePage(data.subarray(at, at + length), 1252);
  const sheets = new Map<number, { name: string; isHidden: boolean; grid: Grid }>();
  const [stringRecords, formats]: [Buffer[], number[]] = [[], []];
  let [strings, grid, lastType, formula]: [string[] | undefined, Grid | undefined, number, Buffer] = [
    undefined,
    undefined,
    0,
    stream,
  ];
  const put = (cell: Buffer, value: string | number, across = 0, formatAt = 4) => {
    const shown = typeof value === "number" ? formatted(value, formats[cell.readUInt16LE(formatAt)] ?? 0) : value;
    grid?.set(cell.readUInt16LE(0), cell.readUInt16LE(2) + across, shown);
  };
  for (const { type, at, data } of biffRecords(stream)) {
    if (type !== CONTINUE) lastType = type;
    if (lastType === STRINGS) stringRecords.push(data);
    else if (type === CELL_FORMAT) formats.push(data.readUInt16LE(2));
    else if (type === BOUND_SHEET) {
      sheets.set(data.readUInt32LE(0), {
        name: textAt(data, 7, data.readUInt8(6)),
        isHidden: data[4] !== 0,
        grid: new Grid(),
      });
    } else if (type === BOF) grid = sheets.get(at - 4)?.grid ?? grid;
    else if (!grid || grid.isCut) continue;
    else if (type === SHARED_LABEL) {
      strings ??= sharedStrings(stringRecords, allowance);
      put(data, strings[data.readUInt32LE(6)] ?? "");
    } else if (type === LABEL) put(data, textAt(data, 8, data.readUInt16LE(6)));
    else if (type === NUMBER || (type === FORMULA && data.readUInt16LE(12) !== 0xffff)) put(data, data.readDoubleLE(6));
    else if (type === FORMULA) formula = data;
    else if (type === RESULT) put(formula, textAt(data, 2, data.readUInt16LE(0)));
    else if (type === SHORT_NUMBER || type === SHORT_NUMBERS) {
      for (let from = 4; from + 6 <= data.length; from += 6)
        put(data, shortNumber(data.readInt32LE(from + 2)), (from - 4) / 6, from);
    }
  }
  const all = [...sheets.values()];
  return {
    sections: all.map((sheet) => sheet.grid.section(sheet.name, sheet.isHidden)),
    isCut: all.some((sheet) => sheet.grid.isCut),
  };
}

const lettersIn = (data: Buffer, length: number, flags = 0): string =>
  flags & 1 ? data.toString("utf16le", 0, 2 * length) : data.toString("latin1", 0, length);

function shortNumber(packed: number): number {
  const double = Buffer.alloc(8);
  double.writeInt32LE(packed & ~3, 4);
  return (packed & 2 ? packed >> 2 : double.readDoubleLE()) / (packed & 1 ? 100 : 1);
}

/** A string may go on in the next record, which then says anew how wide its letters are. */
function sharedStrings(records: Buffer[], allowance: Allowance): string[] {
  const data = Buffer.concat(records);
  const strings: string[] = [];
  let [record, end] = [0, records[0]?.length ?? 0];
  for (let at = 8; at + 3 <= data.length && allowance.spend(strings.at(-1)?.length ?? 0, 1); ) {
    const length = data.readUInt16LE(at);
    let flags = data.readUInt8(at + 2);
    const runs = flags & 8 ? data.readUInt16LE(at + 3) : 0;
    const phonetic = flags & 4 ? data.readUInt32LE(at + (flags & 8 ? 5 : 3)) : 0;
    at += 3 + (flags & 8 ? 2 : 0) + (flags & 4 ? 4 : 0);
    while (end < at && record < records.length) end += records[++record]?.length ?? 0;
    let text = "";
    while (text.length < length && at < data.length) {
      if (at >= end) {
        end += records[++record]?.length ?? 0;
        flags = data.readUInt8(at++);
      }
      const piece = lettersIn(data.subarray(at, end), length - text.length, flags);
      at = piece ? at + piece.length * (flags & 1 ? 2 : 1) : Math.max(at, end);
      text += piece;
    }
    strings.push(text);
    at += 4 * runs + phonetic;
  }
  return strings;
}

/** Only the texts, in the order in which they were first typed. */
export function binaryStringsLayout(part: Buffer, allowance: Allowance): Layout {
  const lines = [];
  let at = 0;
  const varying = (): number => {
    const byte = part[at++] ?? 0;
    return byte < 0x80 || at > part.length ? byte : (byte & 0x7f) + 0x80 * Math.min(varying(), part.length);
  };
  while (at < part.length && !allowance.isCut) {
    const [type, size] = [varying(), varying()];
    const text =
      type === BINARY_STRING ? lettersIn(part.subarray(at + 5, at + size), part.readUInt32LE(at + 1), 1) : "";
    if (text && allowance.spend(text.length)) lines.push(element("paragraph", [text]));
    at += size;
  }
  return { sections: [{ kind: "page", title: "The texts of its cells", content: element("block", lines) }] };
}
