// QR codes and words in a picture file, wherever it was found.
import type { InspectContext, Inspector } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { SMALLEST_CODE } from "../../vision/codes.ts";
import { canDecode, openBitmap, openPicture, type Picture, Undecodable } from "../../vision/decode.ts";
import { CLOSE_PIXELS, greyFrame, USUAL_PIXELS } from "../../vision/grey.ts";
import { type Look, lookAt } from "../../vision/look.ts";
import { bitmapsIn } from "../../vision/metafile.ts";
import { mayHoldWords } from "../../vision/words.ts";

const THIS = "This picture was";
const MAX_FRAMES = 12;
/** Smaller pictures are icons and logos. */
const [LEAST_WORDS_WIDTH, LEAST_WORDS_AREA] = [200, 15_000];
const OUTLINED_WORDS_SIZE = 10_000;
const [THUMBNAIL, THUMBNAIL_SIDE] = [/^(?:docProps|Thumbnails)\/thumbnail\./, 512];

export const pictureInspector: Inspector = {
  name: "pictures",
  accepts: ({ type }) => type.group === "image" && type.tag !== "ico" && type.tag !== "cur",
  inspect: (file, context) =>
    lookAt(context, THIS, async (look) => {
      const { tag, description } = file.type;
      try {
        if (canDecode(file)) await readPicture(file, look, context);
        else if ((tag === "emf" || tag === "wmf") && look.isOnShow)
          await readBitmaps(bitmapsIn(file.bytes, tag), look, context);
        else look.unread(THIS, `there is no decoder for its kind (${description})`);
      } catch (error) {
        if (!(error instanceof Undecodable)) throw error;
        look.unread(THIS, "it is damaged, or encoded in an unknown way");
      }
    }),
};

async function readPicture(file: Sample, look: Look, { pictures }: InspectContext): Promise<void> {
  const picture = await openPicture(file, pictures.limits.maxPixels);
  if (Math.min(picture.width, picture.height) < SMALLEST_CODE) return;
  const frames = framesToRead(picture.frames);
  for (const frame of frames) {
    if (!look.mayLook(frame === 0 ? THIS : "Some of its frames were")) return;
    const raster = await greyFrame(picture, frame);
    const isReduced = picture.width * picture.height > USUAL_PIXELS;
    const closer = isReduced ? () => greyFrame(picture, frame, CLOSE_PIXELS) : undefined;
    // A screenshot or a scan has room for a small code, which a reduced copy would not even show.
    const isDetailed = closer && mayHoldWords(raster);
    const codes = await (isDetailed ? look.readCodes(await closer()) : look.readCodes(raster, { closer }));
    const hasMessage = frame === 0 && look.isOnShow && isLegible(file, picture);
    const why = hasMessage ? await look.readWords(raster, codes) : undefined;
    if (why) look.unread("Its words were", why);
  }
  if (frames.length < picture.frames) {
    look.unread(`${picture.frames - frames.length} of its ${picture.frames} frames were`, `the limit is ${MAX_FRAMES}`);
  }
}

/** Word keeps a pasted picture as a metafile around its bitmap. */
async function readBitmaps(bitmaps: Iterable<Buffer>, look: Look, { pictures }: InspectContext): Promise<void> {
  look.unread("Its lines and words were", "a metafile is only searched for QR codes in its bitmaps");
  for (const bytes of bitmaps) {
    const picture = await openBitmap(bytes);
    const { width, height } = picture;
    if (Math.min(width, height) < SMALLEST_CODE || width * height > pictures.limits.maxPixels) continue;
    if (!look.mayLook("Some of its bitmaps were")) return;
    await look.readCodes(await greyFrame(picture, 0));
  }
}

/** Spread evenly from the first to the last, on which an animation may come to rest. */
function framesToRead(count: number): number[] {
  const length = Math.min(count, MAX_FRAMES);
  return Array.from({ length }, (_, index) => Math.round((index * (count - 1)) / Math.max(1, length - 1)));
}

function isLegible(file: Sample, { width, height }: Picture): boolean {
  if (THUMBNAIL.test(file.name) && Math.max(width, height) <= THUMBNAIL_SIDE) return false;
  // A drawing's words are text, which the reader of web pages has, unless they were turned into outlines.
  if (file.type.tag === "svg") return file.bytes.length > OUTLINED_WORDS_SIZE && !/<(?:\w+:)?text\b/.test(file.text);
  return width >= LEAST_WORDS_WIDTH && width * height >= LEAST_WORDS_AREA;
}
