import type { Formats } from "../../readers.ts";
import { pdfInspector } from "./inspector.ts";
import { pdfPagesInspector } from "./pages.ts";
import { pdfUnpacker } from "./unpacker.ts";

export const pdfFormats: Formats = { unpackers: [pdfUnpacker], inspectors: [pdfInspector, pdfPagesInspector] };
