// QR codes that a page or a text draws by itself: with table cells, block characters or inline SVG.
import { isPage } from "../../identify/page.ts";
import type { Inspector } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { Undecodable } from "../../vision/decode.ts";
import { drawingsIn } from "../../vision/drawings.ts";
import { lookAt } from "../../vision/look.ts";

const THESE = "Drawings in it were";

const drawingsOf = (file: Sample) => drawingsIn(file.text, file.once(isPage));

export const drawingInspector: Inspector = {
  name: "pictures",
  accepts: (file) => ["html", "text", "xml"].includes(file.type.tag) && file.once(drawingsOf).length > 0,
  inspect: (file, context) =>
    lookAt(context, THESE, async (look) => {
      let isDamaged = false;
      for (const draw of file.once(drawingsOf)) {
        if (!look.mayLook(THESE)) break;
        try {
          await look.readCodes(await draw());
        } catch (error) {
          if (!(error instanceof Undecodable)) throw error;
          isDamaged = true;
        }
      }
      if (isDamaged) look.unread(THESE, "they are damaged");
    }),
};
