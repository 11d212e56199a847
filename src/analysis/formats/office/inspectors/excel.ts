// Excel 4 macros, DDE and hyperlinks in an Excel 5 to 2003 workbook: [MS-XLS].

import { Locked } from "../../../problems.ts";
import type { Inspector } from "../../../readers.ts";
import type { Sample } from "../../../sample.ts";
import { filePassOf } from "../biff.ts";
import { officeRoot, workbookOf } from "../documents.ts";
import { urlMonikers } from "../monikers.ts";
import { Links } from "../signs/links.ts";
import { judgeSheets } from "../xlm/behaviour.ts";
import { readWorkbook } from "../xlm/workbook.ts";

/** Excel also opens a workbook stream that is saved with no compound file around it. */
const isBare = (file: Sample): boolean => /^0908(08|10)00000[56]0500/.test(file.bytes.toString("hex", 0, 8));

const isExcel4MacroFile = (file: Sample): boolean => /^090[024]0[46]00.{4}4000/.test(file.bytes.toString("hex", 0, 8));

function streamOf(file: Sample) {
  const root = officeRoot(file);
  return root && workbookOf(root);
}

export const excelInspector: Inspector = {
  name: "excel",
  accepts: (file) => isBare(file) || isExcel4MacroFile(file) || streamOf(file) !== undefined,
  inspect(file) {
    if (isExcel4MacroFile(file)) throw new Error("macro sheets saved by Excel 4 or earlier are not supported");
    const stream = streamOf(file)?.read() ?? file.bytes;
    if (filePassOf(stream)) {
      if (isBare(file)) throw new Locked("It is an encrypted workbook in a form that cannot be opened here.");
      return {};
    }
    const links = new Links();
    const sheets = readWorkbook(stream, links);
    for (const target of urlMonikers(stream)) links.followed(target);
    return links.mergedWith(sheets ? judgeSheets(sheets) : {});
  },
};
