// A QR code that a mail cuts into several pictures, so that none of them holds one.
import { sampleOf } from "../../identify/index.ts";
import type { Inspector } from "../../readers.ts";
import { canDecode, openPicture, type Picture, Undecodable } from "../../vision/decode.ts";
import { lookAt } from "../../vision/look.ts";
import { joined, squaresOf } from "../../vision/tiles.ts";
import { messageReaders } from "./formats.ts";
import type { Message } from "./message.ts";

const THESE = "Pictures that stand side by side were";
const PICTURE_TAG = /(<img\b[^<>]*>)/i;
const CONTENT_ID = /\bcid:([^\s"'<>]+)/i;
const TAG_OR_BLANK = /<[^<>]*>|\s|&nbsp;/g;

/** The pictures of each stretch of a body that has several and no text between them. */
function neighboursIn({ parts }: Message): Buffer[][] {
  const byId = new Map(parts.flatMap(({ contentId, bytes }) => (contentId ? [[contentId, bytes]] : [])));
  if (byId.size < 2) return [];
  const runs: Buffer[][] = [];
  for (const { body } of parts) {
    const pieces = body?.format === "html" ? body.text.split(PICTURE_TAG) : [];
    for (let at = 1; at < pieces.length; at += 2) {
      if (at === 1 || pieces[at - 1]?.replace(TAG_OR_BLANK, "")) runs.push([]);
      const bytes = byId.get(CONTENT_ID.exec(pieces[at] ?? "")?.[1] ?? "");
      if (bytes) runs.at(-1)?.push(bytes);
    }
  }
  return runs.filter((run) => run.length > 1);
}

async function opened(run: Buffer[], maxPixels: number): Promise<Picture[]> {
  const pictures = new Map<Buffer, Picture>();
  for (const bytes of new Set(run)) {
    const file = await sampleOf(bytes);
    if (canDecode(file)) pictures.set(bytes, await openPicture(file, maxPixels));
  }
  return run.flatMap((bytes) => pictures.get(bytes) ?? []);
}

export const cutPictureInspectors: Inspector[] = messageReaders.map(({ accepts, read }) => ({
  name: "pictures",
  accepts: (file) => file.once(accepts) && neighboursIn(file.once(read)).length > 0,
  inspect: (file, context) =>
    lookAt(context, THESE, async (look) => {
      for (const run of neighboursIn(file.once(read))) {
        try {
          for (const rows of squaresOf(await opened(run, context.pictures.limits.maxPixels))) {
            if (!look.mayLook(THESE)) return;
            await look.readCodes(await joined(rows));
          }
        } catch (error) {
          // A damaged picture is reported where it is read alone.
          if (!(error instanceof Undecodable)) throw error;
        }
      }
    }),
}));
