import type { Formats } from "../../readers.ts";
import { csvInspector } from "./inspectors/csv.ts";
import { excelInspector } from "./inspectors/excel.ts";
import { hyperlinkInspectors } from "./inspectors/hyperlinks.ts";
import { metadataInspector } from "./inspectors/metadata.ts";
import { officeXmlInspector } from "./inspectors/office-xml.ts";
import { oleInspector } from "./inspectors/ole.ts";
import { ooxmlInspector } from "./inspectors/ooxml.ts";
import { rtfInspector } from "./inspectors/rtf.ts";
import { sylkInspector } from "./inspectors/sylk.ts";
import { vbaInspector } from "./inspectors/vba.ts";
import { wordInspector } from "./inspectors/word.ts";
import { shownTextInspector } from "./shown/index.ts";
import { activeMimeUnpacker } from "./unpackers/active-mime.ts";
import { officeXmlUnpacker } from "./unpackers/office-xml.ts";
import { oleUnpacker } from "./unpackers/ole.ts";
import { oneNoteUnpacker } from "./unpackers/onenote.ts";
import { flatOpenDocumentUnpacker, openDocumentUnpacker } from "./unpackers/opendocument.ts";
import { rtfUnpacker } from "./unpackers/rtf.ts";

export const officeFormats: Formats = {
  unpackers: [
    oleUnpacker,
    rtfUnpacker,
    officeXmlUnpacker,
    activeMimeUnpacker,
    openDocumentUnpacker,
    flatOpenDocumentUnpacker,
    oneNoteUnpacker,
  ],
  inspectors: [
    oleInspector,
    wordInspector,
    excelInspector,
    csvInspector,
    sylkInspector,
    ooxmlInspector,
    ...hyperlinkInspectors,
    officeXmlInspector,
    metadataInspector,
    rtfInspector,
    vbaInspector,
    shownTextInspector,
  ],
};
