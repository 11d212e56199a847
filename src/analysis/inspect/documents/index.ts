import type { Inspector } from "../../readers.ts";
import { excelInspector } from "./excel.ts";
import { metadataInspector } from "./metadata.ts";
import { officeXmlInspector } from "./office-xml.ts";
import { oleInspector } from "./ole.ts";
import { ooxmlInspector } from "./ooxml.ts";
import { pdfInspector } from "./pdf.ts";
import { rtfInspector } from "./rtf.ts";
import { vbaInspector } from "./vba.ts";
import { wordInspector } from "./word.ts";

export const documentInspectors: Inspector[] = [
  oleInspector,
  wordInspector,
  excelInspector,
  ooxmlInspector,
  officeXmlInspector,
  metadataInspector,
  rtfInspector,
  vbaInspector,
  pdfInspector,
];
