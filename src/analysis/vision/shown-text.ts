import type { PdfPage } from "./pdf-pages.ts";
import { type Box, contrastIn, type Raster } from "./raster.ts";

const FAINTEST = 12;
/** Letters under a thousandth of the page, about one point, cannot be read. */
const LEAST_SIZE = 0.001;
const LETTER = /[\p{L}\p{N}]/u;

/**
 * A page's text without what leaves no mark on it: letters in the paper's colour, covered, tiny or off the page.
 * `boxes` cover the letters that are shown.
 */
export function shownText(page: PdfPage, drawn: Raster): { text: string; hidden: string; boxes: Box[] } {
  const boxes: Box[] = [];
  const [across, down] = [1 / drawn.width, 1 / drawn.height];
  const verdicts: boolean[] = [];
  const text = page.text((tight, letter) => {
    const box = {
      left: tight.left - across,
      top: tight.top - down,
      right: tight.right + across,
      bottom: tight.bottom + down,
    };
    const size = Math.max(tight.bottom - tight.top, tight.right - tight.left);
    // A full stop is tiny at any size, so it goes with the letter before it.
    const isLarge = LETTER.test(letter) ? size >= LEAST_SIZE : (verdicts.at(-1) ?? true);
    const isShown = isLarge && contrastIn(drawn, box) >= FAINTEST;
    if (isShown) boxes.push(box);
    verdicts.push(isShown);
    return isShown;
  });
  let next = 0;
  const hidden = verdicts.includes(false) ? page.text(() => !verdicts[next++]) : "";
  return { text: tidy(text), hidden: tidy(hidden), boxes };
}

const tidy = (text: string): string => text.replace(/\s+/g, (gap) => (gap.includes("\n") ? "\n" : " "));
