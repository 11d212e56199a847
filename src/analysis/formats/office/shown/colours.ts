import { toneOf } from "../../../vision/colours.ts";

const LEAST_CONTRAST = 40;

/** From RRGGBB or AARRGGBB, as Office writes colours. */
export const hexColour = (digits = ""): string | undefined =>
  /^#?(?:[\da-f]{2})?[\da-f]{6}$/i.test(digits) ? `#${digits.slice(-6)}` : undefined;

export const blendsIn = (colour: string | undefined, ground = "#ffffff"): boolean =>
  colour !== undefined && Math.abs((toneOf(colour) ?? 0) - (toneOf(ground) ?? 0)) < LEAST_CONTRAST;

/** Themes and styles are read only in part, so text that would vanish on the ground that we know gets another colour. */
export function legible(colour: string | undefined, ground: string | undefined): string | undefined {
  if (!blendsIn(colour ?? "#000000", ground)) return colour;
  return blendsIn("#000000", ground) ? "#ffffff" : undefined;
}
