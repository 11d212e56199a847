import type { Unpacker } from "../../readers.ts";
import { activeMimeUnpacker } from "./active-mime.ts";
import { officeXmlUnpacker } from "./office-xml.ts";
import { oleUnpacker } from "./ole.ts";
import { oneNoteUnpacker } from "./onenote.ts";
import { flatOpenDocumentUnpacker, openDocumentUnpacker } from "./opendocument.ts";
import { pdfUnpacker } from "./pdf.ts";
import { rtfUnpacker } from "./rtf.ts";

export const documentUnpackers: Unpacker[] = [
  oleUnpacker,
  rtfUnpacker,
  officeXmlUnpacker,
  activeMimeUnpacker,
  openDocumentUnpacker,
  flatOpenDocumentUnpacker,
  oneNoteUnpacker,
  pdfUnpacker,
];
