import type { Sharp } from "sharp";
import { loadSharp } from "./libraries.ts";

/** Grey pixels, one byte each, row by row. */
export interface Raster {
  width: number;
  height: number;
  pixels: Uint8Array;
}

/** A rectangle, as shares of a picture's width and height, so that it holds at any size. */
export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export const WHITE = 255;
const GAIN = 6;

export async function rasterOf(image: Sharp): Promise<Raster> {
  const { data, info } = await image.toColourspace("b-w").raw({ depth: "uchar" }).toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, pixels: data };
}

export async function imageOf({ width, height, pixels }: Raster, channels: 1 | 4 = 1): Promise<Sharp> {
  const sharp = await loadSharp();
  return sharp(pixels, { raw: { width, height, channels } });
}

const edited = async (raster: Raster, edit: (image: Sharp) => Sharp): Promise<Raster> =>
  rasterOf(edit(await imageOf(raster)));

export function scaled(raster: Raster, factor: number): Promise<Raster> {
  const sized = (length: number) => Math.max(1, Math.round(length * factor));
  return edited(raster, (image) => image.resize(sized(raster.width), sized(raster.height), { fit: "fill" }));
}

/** The rows of pixels inside a box. Writing to them changes the raster. */
function* rowsIn({ width, height, pixels }: Raster, box: Box): Generator<Uint8Array> {
  const [left, right] = [Math.max(0, Math.floor(box.left * width)), Math.min(width, Math.ceil(box.right * width))];
  const bottom = left < right ? Math.min(height, Math.ceil(box.bottom * height)) : 0;
  for (let y = Math.max(0, Math.floor(box.top * height)); y < bottom; y++) {
    yield pixels.subarray(y * width + left, y * width + right);
  }
}

/** The difference between the lightest and the darkest pixel in a box. */
export function contrastIn(raster: Raster, box: Box): number {
  let [darkest, lightest] = [WHITE, 0];
  for (const row of rowsIn(raster, box)) {
    for (let x = 0; x < row.length; x++) {
      const tone = row[x] as number;
      if (tone < darkest) darkest = tone;
      if (tone > lightest) lightest = tone;
    }
  }
  return Math.max(0, lightest - darkest);
}

/** A copy that makes the most of slight differences from the commonest tone, which is the paper's. */
export function heightened(raster: Raster): Raster {
  const { pixels } = raster;
  const counts = new Uint32Array(WHITE + 1);
  for (let at = 0; at < pixels.length; at += 7)
    counts[pixels[at] as number] = (counts[pixels[at] as number] as number) + 1;
  const paper = counts.indexOf(Math.max(...counts));
  const tones = Uint8ClampedArray.from(counts, (_, tone) => WHITE / 2 + (tone - paper) * GAIN);
  const copy = new Uint8Array(pixels.length);
  for (let at = 0; at < pixels.length; at++) copy[at] = tones[pixels[at] as number] as number;
  return { ...raster, pixels: copy };
}

/** A copy in which each box has the tone of its first pixel. */
export function erased(raster: Raster, boxes: Box[]): Raster {
  const copy = { ...raster, pixels: Uint8Array.from(raster.pixels) };
  for (const box of boxes) {
    let tone: number | undefined;
    for (const row of rowsIn(copy, box)) {
      tone ??= row[0] as number;
      row.fill(tone);
    }
  }
  return copy;
}

/** As a PGM file, the simplest format that the readers of codes and words both take. */
export const portableGreymap = ({ width, height, pixels }: Raster): Buffer =>
  Buffer.concat([Buffer.from(`P5\n${width} ${height}\n255\n`), pixels]);
