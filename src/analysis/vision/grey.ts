import { decoding, type Picture } from "./decode.ts";
import { contrastIn, type Raster, rasterOf } from "./raster.ts";

/** A picture is searched at up to this many pixels, whatever its shape, and then perhaps more closely. */
export const [USUAL_PIXELS, CLOSE_PIXELS] = [2000 ** 2, 5000 ** 2];
const WHOLE = { left: 0, top: 0, right: 1, bottom: 1 };
const FAINTEST = 8;

/** A frame on white paper, or on black if that shows nothing: white on a clear ground is meant for a dark page. */
export async function greyFrame(picture: Picture, frame: number, mostPixels = USUAL_PIXELS): Promise<Raster> {
  const { width, height } = picture;
  const side = Math.ceil(Math.max(width, height) * Math.min(1, Math.sqrt(mostPixels / (width * height))));
  const on = (background: string) => decoding(() => rasterOf(picture.frame(frame, side).flatten({ background })));
  const raster = await on("white");
  return picture.isTransparent && contrastIn(raster, WHOLE) < FAINTEST ? on("black") : raster;
}
