// PDFium's C interface (fpdfview.h, fpdf_text.h, fpdf_edit.h, fpdf_doc.h, fpdf_formfill.h).
// This build cannot run a PDF's scripts.
import { inTime } from "./in-time.ts";
import { packageFile } from "./libraries.ts";

type Call = (...numbers: number[]) => number;
type CallName =
  | `_FPDF_${"InitLibrary" | "LoadMemDocument" | "GetLastError" | "CloseDocument" | "GetPageCount" | "FFLDraw"}`
  | `_FPDF_${"LoadPage" | "ClosePage" | "GetPageWidth" | "GetPageHeight" | "RenderPageBitmap" | "PageToDevice"}`
  | `_FPDFDOC_${"InitFormFillEnvironment" | "ExitFormFillEnvironment"}`
  | `_FORM_${"OnAfterLoadPage" | "OnBeforeClosePage"}`
  | `_FPDFBitmap_${"CreateEx" | "Destroy"}`
  | `_FPDFText_${"LoadPage" | "ClosePage" | "CountChars" | "GetUnicode" | "GetCharBox"}`
  | `_FPDFPage_${"CountObjects" | "GetObject" | "GetAnnotCount" | "GetAnnot" | "CloseAnnot"}`
  | `_FPDFFormObj_${"CountObjects" | "GetObject"}`
  | `_FPDFLink_${"Enumerate" | "GetAction" | "GetAnnotRect"}`
  | "_FPDFAction_GetURIPath"
  | "_FPDFAnnot_GetSubtype"
  | "_FPDFPageObj_GetType"
  | "_FPDFPath_CountSegments";

export type Pdfium = Record<CallName, Call> & { HEAPU8: Uint8Array; wasmExports: { malloc: Call; free: Call } };

/** WebAssembly memory never shrinks, so an instance that has grown past this is not used again. */
const MAX_KEPT_MEMORY = 64 * 1024 ** 2;

let spare: Pdfium | undefined;

/** Those that follow a page's instructions, which may never end. */
const SLOW_CALLS = [
  "_FPDF_LoadMemDocument",
  "_FPDF_LoadPage",
  "_FPDF_RenderPageBitmap",
  "_FPDF_FFLDraw",
  "_FPDFText_LoadPage",
] as const;

/** Lends an instance, with `seconds` for each call. One in which anything threw may be corrupt, and is dropped. */
export async function withPdfium<T>(seconds: number, use: (pdfium: Pdfium) => Promise<T>): Promise<T> {
  const kept = spare;
  spare = undefined;
  const pdfium = kept ?? (await start());
  const timed: Pdfium = Object.create(pdfium);
  for (const name of SLOW_CALLS) timed[name] = (...numbers) => inTime(seconds, () => pdfium[name](...numbers));
  const result = await use(timed);
  if (pdfium.HEAPU8.length <= MAX_KEPT_MEMORY) spare = pdfium;
  return result;
}

async function start(): Promise<Pdfium> {
  const { PDFiumModule } = await import("@hyzyla/pdfium");
  const load = PDFiumModule as unknown as (options: { wasmBinary: Buffer }) => Promise<Pdfium>;
  const pdfium = await load({ wasmBinary: packageFile("@hyzyla/pdfium/pdfium.wasm") });
  pdfium._FPDF_InitLibrary();
  return pdfium;
}

/** The address of a copy in the instance's memory, to be freed by the caller. */
export function copyIn(pdfium: Pdfium, bytes: Uint8Array): number {
  const at = allocate(pdfium, bytes.length);
  pdfium.HEAPU8.set(bytes, at);
  return at;
}

export function allocate(pdfium: Pdfium, size: number): number {
  const at = pdfium.wasmExports.malloc(size) >>> 0;
  if (at === 0) throw new Error("there is too little memory to draw it");
  return at;
}
