// What a page or a text draws by itself.
import { Parser } from "htmlparser2";
import { mosaicsInCells } from "./cells.ts";
import { openDrawing } from "./decode.ts";
import { greyFrame } from "./grey.ts";
import { mayHoldMosaic, mosaicsInMarkup, mosaicsInText, paint } from "./mosaics.ts";
import type { Raster } from "./raster.ts";

/** The smallest QR code takes more than this to describe, and most icons less. */
const LEAST_DRAWING_SIZE = 700;
const SVG_TAG = /<(\/?)svg[\s>]/gi;
const NAMESPACES = { xmlns: "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink" };

/** Each is drawn only when it is called. */
export function drawingsIn(text: string, isMarkup: boolean): (() => Promise<Raster>)[] {
  const mosaics = !mayHoldMosaic(text, isMarkup) ? [] : isMarkup ? mosaicsInMarkup(text) : mosaicsInText(text);
  return [
    ...[...mosaics, ...mosaicsInCells(text)].map((mosaic) => async () => paint(mosaic)),
    ...(isMarkup ? inlineDrawings(text) : []).map((svg) => async () => greyFrame(await openDrawing(asXml(svg)), 0)),
  ];
}

function inlineDrawings(markup: string): string[] {
  const drawings = new Set<string>();
  let [depth, start] = [0, 0];
  for (const { 1: isEnd, index } of markup.matchAll(SVG_TAG)) {
    if (!isEnd && depth++ === 0) start = index;
    if (!isEnd || depth === 0 || --depth > 0) continue;
    if (index - start >= LEAST_DRAWING_SIZE) drawings.add(markup.slice(start, index));
  }
  return [...drawings].map((drawing) => `${drawing}</svg>`);
}

/** HTML implies the namespaces, and forgives missing quotes and end tags. */
function asXml(svg: string): string {
  let xml = "";
  const escaped = (text: string) => text.replace(/[<&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const parser = new Parser(
    {
      onopentag(name, given) {
        const attributes = Object.entries({ ...given, ...(xml === "" && NAMESPACES) })
          .filter(([key]) => /^(?:xlink:|xmlns:)?[a-z][\w-]*$/i.test(key))
          .map(([key, value]) => ` ${key.replace(/^viewbox$/i, "viewBox")}="${escaped(value)}"`);
        xml += `<${xmlName(name)}${attributes.join("")}>`;
      },
      ontext(text) {
        xml += escaped(text);
      },
      onclosetag(name) {
        xml += `</${xmlName(name)}>`;
      },
    },
    { recognizeSelfClosing: true, lowerCaseAttributeNames: false },
  );
  parser.end(svg);
  return xml;
}

const xmlName = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : "g");
