// Macro sheets and links in an Excel 5 to 2003 workbook stream: [MS-XLS] 2.4.

import { Cursor } from "../../../containers/cursor.ts";
import { BOF, BOUND_SHEET, biffRecords } from "../biff.ts";
import type { Links } from "../signs/links.ts";
import type { MacroSheets } from "./behaviour.ts";
import { type BiffVersion, biffText, formulaText } from "./formula.ts";

const RECORD = { formula: 6, name: 0x18, more: 0x3c, strings: 0xfc, link: 0x1ae, label: 0x204, result: 0x207 };
const MACRO_SHEET = 0x40;
const CHART = 0x20;
const BUILT_IN_NAMES: Record<string, string> = { "\x01": "Auto_Open", "\x02": "Auto_Close", "\n": "Auto_Activate" };

/** Undefined for a workbook with no macro sheet. */
export function readWorkbook(stream: Buffer, links: Links): MacroSheets | undefined {
  const sheets: MacroSheets = { formulas: [], names: [], texts: [], isHidden: false };
  const macroStarts = new Set<number>();
  const names: Buffer[] = [];
  const texts: Buffer[] = [];
  let version: BiffVersion | undefined;
  let inMacros = false;
  let subject = 0;
  for (const { type, at, data } of biffRecords(stream)) {
    if (type !== RECORD.more) subject = type;
    if (type === BOF && data.length >= 4) {
      version ??= data.readUInt16LE(0) === 0x600 ? 8 : 5;
      if (data.readUInt16LE(2) === MACRO_SHEET) macroStarts.add(at - 4);
      if (data.readUInt16LE(2) !== CHART) inMacros = macroStarts.has(at - 4);
    } else if (type === BOUND_SHEET && data[5] === 1) {
      macroStarts.add(data.readUInt32LE(0));
      sheets.isHidden ||= (data.readUInt8(4) & 3) !== 0;
    } else if (type === RECORD.formula && inMacros) {
      const cursor = new Cursor(data, 20);
      sheets.formulas.push(formulaText(cursor.take(cursor.uint(2)), version ?? 8));
    } else if (type === RECORD.name) {
      names.push(data);
    } else if (type === RECORD.link && data.length > 5 && data.readUInt16LE(0) === 0) {
      linkedProgram(data, links);
    } else if ([RECORD.strings, RECORD.label, RECORD.result].includes(subject)) {
      texts.push(data);
    }
  }
  if (macroStarts.size === 0) return undefined;
  sheets.names = names.map((data) => definedName(data, version ?? 8));
  sheets.texts = texts.flatMap((data) => printableRuns(data));
  return sheets;
}

function definedName(data: Buffer, version: BiffVersion): string {
  const name = biffText(new Cursor(data, 14), data.readUInt8(3), version);
  return (data.readUInt8(0) & 0x20 ? BUILT_IN_NAMES[name.charAt(0)] : undefined) ?? name;
}

/** A DDE or OLE link is the program and its topic, with character 3 between; a workbook's path opens with a lower code. */
function linkedProgram(data: Buffer, links: Links): void {
  const cursor = new Cursor(data, 2);
  const [program = "", ...topic] = biffText(cursor, cursor.uint(2), 8).split("\x03");
  if (topic.length === 0 || program < " ") return;
  if (/^\w+\.\w+\.\d+$/.test(program)) links.loaded("object", topic.join(""));
  else links.dde([program, ...topic].join(" "));
}

function printableRuns(data: Buffer): string[] {
  const runs = data.toString("latin1").match(/[ -~]{4,}|(?:[ -~]\0){4,}/g) ?? [];
  return runs.map((run) => run.replaceAll("\0", ""));
}
