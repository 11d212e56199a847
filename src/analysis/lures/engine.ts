import type { Engine } from "../readers.ts";
import { documentSigns } from "./document.ts";
import { Knowledge, type LureSettings } from "./knowledge.ts";
import { mailSigns } from "./mail.ts";

/** Gives single signs, most of them weak. `story.ts` adds them up when the verdict is derived. */
export function lureEngine(settings: LureSettings): Engine {
  let known: Knowledge | undefined;
  return {
    name: "lures",
    scan(_file, { letter, links, shownText }) {
      if (!letter && !shownText && links.length === 0) return [];
      known ??= new Knowledge(settings);
      if (!letter) return documentSigns(shownText, links, known);
      // A code that is put together from several of a mail's pictures belongs to none of them.
      const codes = links.filter(({ isCode }) => isCode);
      return [...mailSigns(letter, known), ...(codes.length > 0 ? documentSigns("", codes, known) : [])];
    },
  };
}
