import iconv from "iconv-lite";
import { textOf } from "../layout.ts";
import { loadSharp } from "../vision/libraries.ts";
import { withPdf } from "../vision/pdf-pages.ts";
import { imageOf } from "../vision/raster.ts";
import type { Preview } from "./model.ts";

const [WIDTH, HEIGHT] = [480, 360];
const [LINES, LINE_LENGTH] = [14, 52];
/** With no more text than this, a picture is what there is to see. */
const CAPTION_LENGTH = 40;

/** The top of the first page, or else the first lines of text. In base64. */
export async function thumbnailOf({ pages: [first], sections, text }: Preview): Promise<string> {
  const sharp = await loadSharp();
  const isPictured = first && textOf({ sections }).length <= CAPTION_LENGTH;
  const image = isPictured ? sharp(Buffer.from(first.webp, "base64")) : await typeset(text);
  const fit = isPictured && first.height > first.width && text && sections.length === 0 ? "cover" : "contain";
  const small = image
    .flatten({ background: "white" })
    .resize(WIDTH, HEIGHT, { fit, position: fit === "cover" ? "top" : "centre", background: "white" });
  return (await small.webp({ effort: 1 }).toBuffer()).toString("base64");
}

/** PDFium has a font of its own, where the system may have none. */
async function typeset(text: string) {
  const wrapped = new RegExp(`\\S.{0,${LINE_LENGTH}}(?=\\s|$)|\\S{${LINE_LENGTH}}`, "g");
  const lines =
    text
      .slice(0, 2000)
      .replace(/[^\S\n]+/g, " ")
      .match(wrapped) ?? [];
  const shown = lines.slice(0, LINES).map((line) => `<${iconv.encode(line, "cp1252").toString("hex")}> '`);
  const content = `0.15 g BT /F 10 Tf 14 TL 14 216 Td ${shown.join(" ")} ET`;
  const font = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>";
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
    `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 300 225] /Resources << /Font << /F ${font} >> >> /Contents 4 0 R >>`,
    `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
  ];
  const pdf = `%PDF-1.4\n${objects.map((body, at) => `${at + 1} 0 obj\n${body}\nendobj\n`).join("")}trailer\n<< /Root 1 0 R >>`;
  const raster = await withPdf(Buffer.from(pdf), [], ({ withPage }) => withPage(1, (page) => page.draw(WIDTH, "grey")));
  if (!raster) throw new Error("the thumbnail's page did not load");
  return imageOf(raster);
}
