// Pages and pictures as pixels that we encoded, with the places of their QR codes and links.
import type { Sharp } from "sharp";
import { plural } from "../../format.ts";
import type { Sample } from "../sample.ts";
import type { PictureLimits } from "../vision/budget.ts";
import { linksInCode } from "../vision/code-content.ts";
import { findCodes } from "../vision/codes.ts";
import { decoding, openPicture, type Picture } from "../vision/decode.ts";
import { greyFrame } from "../vision/grey.ts";
import { type PdfPage, withPdf } from "../vision/pdf-pages.ts";
import { erased, imageOf, type Raster, rasterOf } from "../vision/raster.ts";
import { shownText } from "../vision/shown-text.ts";
import { mayHoldWords, readWords } from "../vision/words.ts";
import { EMPTY_PREVIEW, MAX_PREVIEW_PAGES, type Mark, PAGES_AT_ONCE, type Preview, type PreviewPage } from "./model.ts";

const SIDE = 1500;
export const MAX_LETTERS = 200_000;
const TEXT_MS = 3000;

export async function encoded(image: Sharp, number: number, marks: Mark[] = []): Promise<PreviewPage> {
  const { data, info } = await image.webp({ quality: 82, effort: 1 }).toBuffer({ resolveWithObject: true });
  return { number, width: info.width, height: info.height, webp: data.toString("base64"), marks };
}

export async function codeMarks(raster: Raster): Promise<Mark[]> {
  const { codes } = await findCodes(raster);
  return codes.map(({ text, box }) => ({ kind: "code", box, text: linksInCode(text)[0] ?? text }));
}

export async function pictureFrame(picture: Picture, frame: number, number: number): Promise<PreviewPage> {
  const marks = await codeMarks(await greyFrame(picture, frame));
  return decoding(() => encoded(picture.frame(frame, SIDE), number, marks));
}

export async function picturePreview(file: Sample, first: number, limits: PictureLimits): Promise<Preview> {
  const picture = await openPicture(file, limits.maxPixels);
  const pages: PreviewPage[] = [];
  for (const number of batchOf(first, picture.frames)) pages.push(await pictureFrame(picture, number - 1, number));
  const raster = first === 1 && limits.pictures === "on" ? await greyFrame(picture, 0) : undefined;
  const rest = raster && erased(raster, pages[0]?.marks.map(({ box }) => box) ?? []);
  return { ...counted(picture.frames), pages, text: rest && mayHoldWords(rest) ? await readWords(rest) : "" };
}

export function pdfPreview(file: Sample, first: number, passwords: readonly string[]): Promise<Preview> {
  return withPdf(file.bytes, passwords, async ({ count, withPage }) => {
    const preview = counted(count);
    const [pages, texts]: [PreviewPage[], string[]] = [[], []];
    for (const number of batchOf(first, count)) {
      const drawn = await withPage(number, (page) => pdfPage(page, number));
      if (drawn) pages.push(drawn.page);
      else preview.notes.push(`Page ${number} is too damaged to draw.`);
      texts.push(drawn?.text ?? "");
    }
    const until = Date.now() + TEXT_MS;
    let letters = 0;
    while (first === 1 && texts.length < count && letters < MAX_LETTERS && Date.now() < until) {
      texts.push((await withPage(texts.length + 1, (page) => page.text())) ?? "");
      letters += texts.at(-1)?.length ?? 0;
    }
    if (first === 1 && texts.length < count) preview.notes.push(`Its text is given up to page ${texts.length}.`);
    return { ...preview, pages, text: texts.join("\n\n").trim() };
  });
}

async function pdfPage(page: PdfPage, number: number): Promise<{ page: PreviewPage; text: string }> {
  const image = (await imageOf(page.draw(SIDE, "colour"), 4)).removeAlpha();
  const grey = await rasterOf(image.clone());
  const { text, hidden } = shownText(page, grey);
  const links = page.links().map(({ url, box }): Mark => ({ kind: "link", box, text: url }));
  const marks = [...(await codeMarks(grey)), ...links];
  return { page: { ...(await encoded(image, number, marks)), hiddenText: hidden.trim() }, text };
}

function batchOf(first: number, count: number): number[] {
  const numbers = Array.from({ length: PAGES_AT_ONCE }, (_, index) => first + index);
  return numbers.filter((number) => number <= Math.min(count, MAX_PREVIEW_PAGES));
}

function counted(count: number): Preview {
  const notes = count > MAX_PREVIEW_PAGES ? [`Of its ${plural(count, "page")}, ${MAX_PREVIEW_PAGES} are shown.`] : [];
  return { ...EMPTY_PREVIEW, pageCount: Math.min(count, MAX_PREVIEW_PAGES), notes };
}
