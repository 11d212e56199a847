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
      return letter ? mailSigns(letter, known) : documentSigns(shownText, links, known);
    },
  };
}
