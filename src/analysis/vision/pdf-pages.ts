// A PDF as a viewer shows it.
import { Locked } from "../problems.ts";
import { Undecodable } from "./decode.ts";
import { allocate, copyIn, type Pdfium, withPdfium } from "./pdfium.ts";
import { type Box, type Raster, WHITE } from "./raster.ts";

const SECONDS_A_STEP = 20;
const WRONG_PASSWORD = 4;
const FORM_INFO_SIZE = 256;
const [PATH_OBJECT, IMAGE_OBJECT, FORM_OBJECT] = [2, 3, 5];
const LINK_ANNOTATION = 2;
const [GREY_FORMAT, COLOUR_FORMAT] = [1, 3];
const [WITH_ANNOTATIONS, RED_FIRST] = [0x01, 0x10];
const MAX_LETTERS = 200_000;
const [MAX_LINKS, MAX_ADDRESS] = [100, 8192];
/** A page of fewer points a side than this is not enlarged any further. */
const SMALL_PAGE = 400;
const MAX_FORM_DEPTH = 32;
/** Rules and frames take a few strokes. A QR code, or words turned into outlines, take hundreds. */
const FEWEST_SEGMENTS = 200;
/** Positions are asked for on a page of this many units a side. */
const GRID = 100_000;

export interface PdfPages {
  count: number;
  /** Counts from 1. Gives undefined for a page that is damaged. */
  withPage<T>(number: number, use: (page: PdfPage) => T | Promise<T>): Promise<T | undefined>;
}

/** Throws Locked if no password opens it, Undecodable if it is too damaged to show, or TooSlow. */
export async function withPdf<T>(
  bytes: Buffer,
  passwords: readonly string[],
  use: (pages: PdfPages) => Promise<T>,
  seconds = SECONDS_A_STEP,
): Promise<T> {
  const pdf = bytes.subarray(Math.max(0, bytes.indexOf("%PDF-")));
  const outcome = await withPdfium(Math.min(seconds, SECONDS_A_STEP), async (pdfium) => {
    const source = copyIn(pdfium, pdf);
    const document = unlock(pdfium, source, pdf.length, passwords);
    const result = document ? { value: await useDocument(pdfium, document, use) } : pdfium._FPDF_GetLastError();
    pdfium.wasmExports.free(source);
    return result;
  });
  if (typeof outcome !== "number") return outcome.value;
  throw outcome === WRONG_PASSWORD ? new Locked() : new Undecodable("The PDF is too damaged to draw its pages.");
}

function unlock(pdfium: Pdfium, source: number, size: number, passwords: readonly string[]): number {
  for (const password of ["", ...passwords]) {
    const at = copyIn(pdfium, Buffer.from(`${password}\0`));
    const document = pdfium._FPDF_LoadMemDocument(source, size, at);
    pdfium.wasmExports.free(at);
    if (document || pdfium._FPDF_GetLastError() !== WRONG_PASSWORD) return document;
  }
  return 0;
}

async function useDocument<T>(pdfium: Pdfium, document: number, use: (pages: PdfPages) => Promise<T>): Promise<T> {
  // Without a form environment, fields are not drawn, and a button can hold a picture.
  const info = copyIn(pdfium, Buffer.alloc(FORM_INFO_SIZE).fill(2, 0, 1));
  const forms = pdfium._FPDFDOC_InitFormFillEnvironment(document, info);
  const result = await use({
    count: pdfium._FPDF_GetPageCount(document),
    async withPage(number, usePage) {
      const page = pdfium._FPDF_LoadPage(document, number - 1);
      if (!page) return undefined;
      pdfium._FORM_OnAfterLoadPage(page, forms);
      const value = await usePage(new PdfPage(pdfium, document, page, forms));
      pdfium._FORM_OnBeforeClosePage(page, forms);
      pdfium._FPDF_ClosePage(page);
      return value;
    },
  });
  pdfium._FPDFDOC_ExitFormFillEnvironment(forms);
  pdfium._FPDF_CloseDocument(document);
  pdfium.wasmExports.free(info);
  return result;
}

export class PdfPage {
  readonly #pdfium: Pdfium;
  readonly #document: number;
  readonly #page: number;
  readonly #forms: number;

  constructor(pdfium: Pdfium, document: number, page: number, forms: number) {
    this.#pdfium = pdfium;
    this.#document = document;
    this.#page = page;
    this.#forms = forms;
  }

  /** In reading order. `keeps` is asked about each letter that is not a space. */
  text(keeps?: (box: Box, letter: string) => boolean): string {
    const pdfium = this.#pdfium;
    const letters = pdfium._FPDFText_LoadPage(this.#page);
    const scratch = allocate(pdfium, 48);
    const count = Math.min(MAX_LETTERS, pdfium._FPDFText_CountChars(letters));
    let text = "";
    for (let index = 0; index < count; index++) {
      const point = pdfium._FPDFText_GetUnicode(letters, index);
      const letter = point > 0 && point <= 0x10ffff ? String.fromCodePoint(point) : "";
      if (!keeps || !letter.trim() || keeps(this.#letterBox(letters, index, scratch), letter)) text += letter;
    }
    pdfium.wasmExports.free(scratch);
    pdfium._FPDFText_ClosePage(letters);
    // PDFium marks a hyphen at the end of a line with a control character.
    return text.replaceAll("\x02", "-").replaceAll("\r\n", "\n").trim();
  }

  /** The areas that lead to an address. */
  links(): { url: string; box: Box }[] {
    const pdfium = this.#pdfium;
    const scratch = copyIn(pdfium, new Uint8Array(64 + MAX_ADDRESS));
    const [position, handle, address] = [scratch + 48, scratch + 52, scratch + 64];
    const links: { url: string; box: Box }[] = [];
    while (links.length < MAX_LINKS && pdfium._FPDFLink_Enumerate(this.#page, position, handle)) {
      const link = new DataView(pdfium.HEAPU8.buffer).getUint32(handle, true);
      const size = pdfium._FPDFAction_GetURIPath(
        this.#document,
        pdfium._FPDFLink_GetAction(link),
        address,
        MAX_ADDRESS,
      );
      if (size <= 1 || size > MAX_ADDRESS || !pdfium._FPDFLink_GetAnnotRect(link, scratch)) continue;
      const url = Buffer.from(pdfium.HEAPU8.subarray(address, address + size - 1)).toString();
      const [left = 0, top = 0, right = 0, bottom = 0] = new Float32Array(pdfium.HEAPU8.buffer, scratch, 4);
      links.push({ url, box: this.#onPage({ left, top, right, bottom }, scratch) });
    }
    pdfium.wasmExports.free(scratch);
    return links;
  }

  /** Whether it has more than text, rules and links. */
  hasArtwork(): boolean {
    const pdfium = this.#pdfium;
    let segments = 0;
    const isArtwork = (object: number, depth: number): boolean => {
      const type = pdfium._FPDFPageObj_GetType(object);
      if (type === PATH_OBJECT) segments += pdfium._FPDFPath_CountSegments(object);
      if (type !== FORM_OBJECT) return type === IMAGE_OBJECT || segments >= FEWEST_SEGMENTS;
      const isPartArtwork = (index: number) => isArtwork(pdfium._FPDFFormObj_GetObject(object, index), depth + 1);
      return depth > MAX_FORM_DEPTH || anyBelow(pdfium._FPDFFormObj_CountObjects(object), isPartArtwork);
    };
    const isDrawnAnnotation = (index: number) => {
      const annotation = pdfium._FPDFPage_GetAnnot(this.#page, index);
      const type = pdfium._FPDFAnnot_GetSubtype(annotation);
      pdfium._FPDFPage_CloseAnnot(annotation);
      return type !== LINK_ANNOTATION;
    };
    const objects = pdfium._FPDFPage_CountObjects(this.#page);
    return (
      anyBelow(objects, (index) => isArtwork(pdfium._FPDFPage_GetObject(this.#page, index), 0)) ||
      anyBelow(pdfium._FPDFPage_GetAnnotCount(this.#page), isDrawnAnnotation)
    );
  }

  /** With about the pixels of a square of this `side`, or fewer for a small page. In colour, a pixel is R, G, B, unused. */
  draw(side: number, tones: "grey" | "colour"): Raster {
    const pdfium = this.#pdfium;
    const points = [pdfium._FPDF_GetPageWidth(this.#page), pdfium._FPDF_GetPageHeight(this.#page)] as const;
    const scale = Math.min(
      side / SMALL_PAGE,
      side / Math.sqrt(points[0] * points[1]),
      (4 * side) / Math.max(...points),
    );
    const sized = (length: number) => Math.max(1, Math.round(length * scale) || 1);
    const [width, height] = [sized(points[0]), sized(points[1])];
    const [depth, format, flags] =
      tones === "grey" ? [1, GREY_FORMAT, WITH_ANNOTATIONS] : [4, COLOUR_FORMAT, WITH_ANNOTATIONS | RED_FIRST];
    const size = width * height * depth;
    const at = allocate(pdfium, size);
    pdfium.HEAPU8.fill(WHITE, at, at + size);
    const bitmap = pdfium._FPDFBitmap_CreateEx(width, height, format, at, width * depth);
    pdfium._FPDF_RenderPageBitmap(bitmap, this.#page, 0, 0, width, height, 0, flags);
    pdfium._FPDF_FFLDraw(this.#forms, bitmap, this.#page, 0, 0, width, height, 0, flags);
    const pixels = pdfium.HEAPU8.slice(at, at + size);
    pdfium._FPDFBitmap_Destroy(bitmap);
    pdfium.wasmExports.free(at);
    return { width, height, pixels };
  }

  #letterBox(letters: number, index: number, scratch: number): Box {
    const pdfium = this.#pdfium;
    pdfium._FPDFText_GetCharBox(letters, index, scratch, scratch + 8, scratch + 16, scratch + 24);
    const [left = 0, right = 0, bottom = 0, top = 0] = new Float64Array(pdfium.HEAPU8.buffer, scratch, 4);
    return this.#onPage({ left, top, right, bottom }, scratch);
  }

  /** From the PDF's own units, which may be turned and shifted. */
  #onPage({ left, top, right, bottom }: Box, scratch: number): Box {
    const pdfium = this.#pdfium;
    pdfium._FPDF_PageToDevice(this.#page, 0, 0, GRID, GRID, 0, left, top, scratch + 32, scratch + 36);
    pdfium._FPDF_PageToDevice(this.#page, 0, 0, GRID, GRID, 0, right, bottom, scratch + 40, scratch + 44);
    const [x1 = 0, y1 = 0, x2 = 0, y2 = 0] = new Int32Array(pdfium.HEAPU8.buffer, scratch + 32, 4);
    const [across, down] = [
      [x1 / GRID, x2 / GRID],
      [y1 / GRID, y2 / GRID],
    ] as const;
    return { left: Math.min(...across), top: Math.min(...down), right: Math.max(...across), bottom: Math.max(...down) };
  }
}

function anyBelow(count: number, holds: (index: number) => boolean): boolean {
  for (let index = 0; index < count; index++) if (holds(index)) return true;
  return false;
}
