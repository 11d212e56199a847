// CSS Color 4, as far as drawings in markup need it: how light a colour is.
import { WHITE } from "./raster.ts";

const LIGHT_NAMES = /^(?:white|snow|ivory|beige|yellow|azure|silver|linen|gainsboro|light\w+|\w+white|whitesmoke)$/;
const NO_COLOUR = /^(?:transparent|none|inherit|initial|unset|)$/;
const WEIGHTS = [0.3, 0.59, 0.11];

/** From 0 for black to 255 for white. Undefined where what is behind shows through. */
export function toneOf(colour = ""): number | undefined {
  const text = colour.trim().toLowerCase();
  const digits = /^#?([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})\b/.exec(text)?.[1];
  if (digits) {
    const pairs = digits.length <= 4 ? [...digits].map((digit) => digit + digit) : (digits.match(/../g) ?? []);
    return mixed(pairs.map((pair, index) => Number.parseInt(pair, 16) / (index === 3 ? WHITE : 1)));
  }
  const numbers = /^(?:rgb|hsl)/.test(text) ? (text.match(/[\d.]+/g) ?? []).map(Number) : [];
  if (text.startsWith("rgb")) return mixed(numbers);
  if (text.startsWith("hsl")) return numbers[3] === 0 ? undefined : ((numbers[2] ?? 0) * WHITE) / 100;
  const name = /^[a-z]*/.exec(text)?.[0] ?? "";
  if (NO_COLOUR.test(name) || name === "url") return undefined;
  return LIGHT_NAMES.test(name) ? WHITE : name === "black" ? 0 : WHITE / 3;
}

function mixed(channels: number[]): number | undefined {
  if (channels[3] === 0) return undefined;
  return WEIGHTS.reduce((tone, weight, index) => tone + weight * (channels[index] ?? 0), 0);
}
