// Pictures made of the cells of a Word table or a worksheet: ECMA-376, 17.4 and 18.3.
import { SMALLEST_CODE } from "./codes.ts";
import { toneOf } from "./colours.ts";
import { isPatterned, type Mosaic } from "./mosaics.ts";
import { WHITE } from "./raster.ts";

/** The largest QR code has 177 modules a side, and each may take several cells. */
const LARGEST_SIDE = 600;
const NARROW_COLUMNS = /(?:\bwidth|ColWidth)="[0-4][."]/;
/** A cell that shows nothing but its style's fill, or a 0 or a 1 that a conditional format turns into one. */
const BARE_CELL = /<c r="([A-Z]{1,3})(\d+)"([^<>/]*)(?:\/>|><\/c>|><v>([01])<\/v>)/g;

type Place = [column: number, row: number];

export function mosaicsInCells(xml: string): Mosaic[] {
  const opening = xml.slice(0, 500);
  if (opening.includes("<worksheet")) return inWorksheet(xml).filter(isPatterned);
  return /<w:(?:document|hdr|ftr)\b/.test(opening) ? inWordTables(xml).filter(isPatterned) : [];
}

function inWordTables(xml: string): Mosaic[] {
  const tilesOf = (row: string) =>
    row
      .split("<w:tc>")
      .slice(1)
      .map((cell) => ({
        tone: toneOf(/\bw:fill="([\da-f]{6})"/i.exec(cell)?.[1]?.replace(/^/, "#")) ?? WHITE,
        width: Number(/<w:gridSpan w:val="(\d+)"/.exec(cell)?.[1] ?? 1),
      }));
  return xml
    .split("<w:tbl>")
    .slice(1)
    .filter((table) => table.includes("w:fill="))
    .map((table) => table.split("</w:tr>").slice(0, -1))
    .filter((rows) => rows.length >= SMALLEST_CODE)
    .map((rows) => rows.map(tilesOf))
    .filter((rows) => rows.some((row) => row.length >= SMALLEST_CODE / 2));
}

/** The colours are in another part, and are not needed: the cells of a code's dark style span exactly its square. */
function inWorksheet(xml: string): Mosaic[] {
  if (!NARROW_COLUMNS.test(xml.slice(0, Math.max(0, xml.indexOf("<sheetData"))))) return [];
  const byLook = new Map<string, Place[]>();
  for (const [, letters = "", row, attributes = "", value = ""] of xml.matchAll(BARE_CELL)) {
    const look = `${/ s="(\d+)"/.exec(attributes)?.[1]} ${value}`;
    const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
    const places = byLook.get(look) ?? [];
    places.push([column, Number(row)]);
    byLook.set(look, places);
  }
  return [...byLook.values()].flatMap(squareOf);
}

function squareOf(places: Place[]): Mosaic[] {
  const least = (axis: 0 | 1) => places.reduce((lowest, place) => Math.min(lowest, place[axis]), Infinity);
  const most = (axis: 0 | 1) => places.reduce((highest, place) => Math.max(highest, place[axis]), 0);
  const [left, top] = [least(0), least(1)];
  const side = most(0) - left + 1;
  const isSquare = side === most(1) - top + 1 && side >= SMALLEST_CODE && side <= LARGEST_SIDE;
  if (!isSquare || places.length < side ** 2 / 4) return [];
  const dark = new Set(places.map(([column, row]) => (row - top) * side + column - left));
  const tileAt = (x: number, y: number) => ({ width: 1, tone: dark.has(y * side + x) ? 0 : WHITE });
  return [Array.from({ length: side }, (_, y) => Array.from({ length: side }, (_, x) => tileAt(x, y)))];
}
