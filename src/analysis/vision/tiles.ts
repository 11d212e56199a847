// One picture that was cut into several, which a page then shows edge to edge.
import { SMALLEST_CODE } from "./codes.ts";
import type { Picture } from "./decode.ts";
import { greyFrame, USUAL_PIXELS } from "./grey.ts";
import { type Raster, WHITE } from "./raster.ts";

/** How far from square the whole may be, as the share of its longer side. */
const SQUARE = 0.8;
const MARGIN = 16;

const isNear = (a: number, b: number) => Math.abs(a - b) <= 1;
const widthOf = (row: Picture[]) => row.reduce((sum, { width }) => sum + width, 0);
const heightOf = (rows: Picture[][]) => rows.reduce((sum, [first]) => sum + (first?.height ?? 0), 0);

/** The rows in which neighbours fit together to a square. It goes by their sizes, so no layout has to be worked out. */
export function squaresOf(neighbours: Picture[]): Picture[][][] {
  const groups: Picture[][] = [];
  for (const picture of neighbours) {
    const fits = ({ width, height }: Picture) => isNear(width, picture.width) || isNear(height, picture.height);
    const last = groups.at(-1);
    if (last?.some(fits)) last.push(picture);
    else groups.push([picture]);
  }
  return groups.filter((group) => group.length > 1).flatMap((group) => gridsOf(group).filter(isSquare));
}

function gridsOf(pieces: Picture[]): Picture[][][] {
  return pieces
    .map((_, at) => at + 1)
    .filter((columns) => pieces.length % columns === 0)
    .map((columns) =>
      Array.from({ length: pieces.length / columns }, (_, row) => pieces.slice(row * columns, (row + 1) * columns)),
    );
}

function isSquare(rows: Picture[][]): boolean {
  const [width, height] = [widthOf(rows[0] ?? []), heightOf(rows)];
  const isEven = (row: Picture[]) =>
    isNear(widthOf(row), width) && row.every((piece) => isNear(piece.height, heightOf([row])));
  return Math.min(width, height) >= Math.max(SMALLEST_CODE, SQUARE * Math.max(width, height)) && rows.every(isEven);
}

export async function joined(rows: Picture[][]): Promise<Raster> {
  const share = Math.min(1, USUAL_PIXELS / (widthOf(rows[0] ?? []) * heightOf(rows)));
  const placed: { raster: Raster; left: number; top: number }[] = [];
  let [right, top] = [0, MARGIN];
  for (const row of rows) {
    let [left, tallest] = [MARGIN, 0];
    for (const piece of row) {
      const raster = await greyFrame(piece, 0, share * piece.width * piece.height);
      placed.push({ raster, left, top });
      left += raster.width;
      tallest = Math.max(tallest, raster.height);
    }
    right = Math.max(right, left);
    top += tallest;
  }
  const [width, height] = [right + MARGIN, top + MARGIN];
  const pixels = new Uint8Array(width * height).fill(WHITE);
  for (const { raster, left, top } of placed) {
    for (let y = 0; y < raster.height; y++) {
      pixels.set(raster.pixels.subarray(y * raster.width, (y + 1) * raster.width), (top + y) * width + left);
    }
  }
  return { width, height, pixels };
}
