import type { Sharp } from "sharp";
import { Problem } from "../problems.ts";
import type { Sample } from "../sample.ts";
import { bitmapPixels, bitmapSize } from "./bitmap.ts";
import { loadSharp } from "./libraries.ts";

const DECODED_TYPES = new Set(["png", "apng", "jpeg", "gif", "webp", "tiff", "avif", "bmp", "svg"]);
/** A drawing has no pixels of its own, so it is drawn this large whatever size it states. */
const DRAWING_SIDE = 1000;

export interface Picture {
  width: number;
  height: number;
  /** The pages of a TIFF file, or the frames of an animation. */
  frames: number;
  isTransparent: boolean;
  /** Turned as a viewer turns it, and no longer than `side`. Frames count from 0. */
  frame(index: number, side: number): Sharp;
}

/** The bytes are no picture that we can decode. */
export class Undecodable extends Error {}

export const canDecode = (file: Sample): boolean => DECODED_TYPES.has(file.type.tag);

/** Reads only the header. Throws a Problem for a picture of more than `maxPixels`. */
export async function openPicture(file: Sample, maxPixels: number): Promise<Picture> {
  if (file.type.tag === "svg") return openDrawing(file.text);
  const picture = await (file.type.tag === "bmp" ? openBitmap(file.bytes) : openEncoded(file.bytes, maxPixels));
  if (picture.width * picture.height <= maxPixels) return picture;
  const [width, height, most] = [picture.width, picture.height, maxPixels].map((n) => n.toLocaleString("en-US"));
  throw new Problem("limit", `The picture has ${width} by ${height} pixels: the limit is ${most} (MAX_PIXELS).`);
}

export async function openDrawing(markup: string): Promise<Picture> {
  const sharp = await loadSharp();
  // The text is UTF-8 from here on, whatever its declaration says.
  const bytes = Buffer.from(markup.replace(/^\s*(?:<\?xml\s[^>]*>)?/, ""));
  const drawing = () => sharp(bytes, { limitInputPixels: false });
  const { width, height } = await decoding(() => drawing().metadata());
  const scale = DRAWING_SIDE / Math.max(width, height);
  // sharp draws it at the size that is asked for, and never at the one that it states.
  const frame = () => drawing().resize(DRAWING_SIDE, DRAWING_SIDE, { fit: "inside" });
  return { width: Math.ceil(width * scale), height: Math.ceil(height * scale), frames: 1, isTransparent: true, frame };
}

async function openEncoded(bytes: Buffer, maxPixels: number): Promise<Picture> {
  const sharp = await loadSharp();
  // Viewers show what they can of a damaged picture.
  const header = await decoding(() => sharp(bytes, { failOn: "none", limitInputPixels: false }).metadata());
  return {
    ...header.autoOrient,
    frames: header.pages ?? 1,
    isTransparent: header.hasAlpha,
    frame: (page, side) =>
      fitted(sharp(bytes, { page, failOn: "none", limitInputPixels: maxPixels, autoOrient: true }), side),
  };
}

export async function openBitmap(bytes: Buffer): Promise<Picture> {
  const sharp = await loadSharp();
  const size = await decoding(() => bitmapSize(bytes));
  const frame = (_: number, side: number) =>
    fitted(sharp(bitmapPixels(bytes), { raw: { ...size, channels: 3 } }), side);
  return { ...size, frames: 1, isTransparent: false, frame };
}

const fitted = (image: Sharp, side: number): Sharp =>
  image.resize(side, side, { fit: "inside", withoutEnlargement: true });

/** Tells a fault in the picture from one in our libraries, which must not pass for the picture's. */
export async function decoding<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw new Undecodable("It is damaged, or a kind of picture that cannot be decoded here.", { cause });
  }
}
