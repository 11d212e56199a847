// Whether an element's text can be seen, from what it inherits and what its style says.
import type { Declarations } from "./style-sheets.ts";

type Colour = [red: number, green: number, blue: number];

export interface Look {
  /** Nothing inside it can undo this. */
  isGone: boolean;
  isInvisible: boolean;
  isTiny: boolean;
  /** Undefined where it is not known, as over a picture. */
  colour: Colour | "transparent" | undefined;
  background: Colour | undefined;
}

const NAMED_COLOURS = new Map(
  Object.entries({
    white: "ffffff",
    snow: "fffafa",
    ivory: "fffff0",
    ghostwhite: "f8f8ff",
    whitesmoke: "f5f5f5",
    black: "000000",
    gray: "808080",
    grey: "808080",
    silver: "c0c0c0",
    red: "ff0000",
    blue: "0000ff",
    navy: "000080",
    yellow: "ffff00",
  }),
);
/** Colours that differ by less than this in every channel cannot be told apart in text. */
const SAME_COLOUR = 12;
const PIXELS_IN: Record<string, number> = { pt: 4 / 3, em: 16, rem: 16, "%": 0.16, in: 96, cm: 38, mm: 3.8, vw: 10 };

export const PLAIN_LOOK: Look = {
  isGone: false,
  isInvisible: false,
  isTiny: false,
  colour: [0, 0, 0],
  background: [255, 255, 255],
};

export function isHidden({ isGone, isInvisible, isTiny, colour, background }: Look): boolean {
  if (isGone || isInvisible || isTiny || colour === "transparent") return true;
  return Boolean(colour && background?.every((channel, at) => Math.abs(channel - (colour[at] ?? 0)) < SAME_COLOUR));
}

export function lookOf(
  outer: Look,
  tag: string,
  attributes: Record<string, string | undefined>,
  declarations: Declarations = new Map(),
): Look {
  const style = (name: string) => declarations.get(name);
  const visibility = style("visibility");
  const size = style("font-size") ?? /(?:^|\s)([\d.]+[a-z%]+|0)(?=[\s/]|$)/.exec(style("font") ?? "")?.[1];
  const isRelativeSize = /\d(?:em|%)$|inherit/.test(size ?? "");
  const colour = style("color") ?? (tag === "font" ? attributes.color : tag === "body" ? attributes.text : undefined);
  const background = style("background-color") ?? style("background") ?? attributes.bgcolor;
  const hasPicture = attributes.background || /url\(|gradient\(/.test(`${style("background-image")} ${background}`);
  const ownBackground = background && !/^(?:none|inherit)/.test(background) ? readColour(background) : "transparent";
  // A link has the mail program's colour unless it is given one.
  const inherited = tag === "a" && attributes.href ? undefined : outer.colour;
  return {
    isGone: outer.isGone || tag === "template" || isRemoved(declarations, attributes.hidden !== undefined),
    isInvisible: visibility ? /hidden|collapse/.test(visibility) : outer.isInvisible,
    isTiny: size === undefined || (isRelativeSize && outer.isTiny) ? outer.isTiny : pixels(size) <= 2,
    colour: colour && colour !== "inherit" ? readColour(colour) : inherited,
    background: hasPicture ? undefined : ownBackground === "transparent" ? outer.background : ownBackground,
  };
}

function isRemoved(style: Declarations, hasHiddenAttribute: boolean): boolean {
  const display = style.get("display");
  if (display ? display === "none" : hasHiddenAttribute) return true;
  const anyAtMost = (limit: number, ...names: string[]) => names.some((name) => pixels(style.get(name)) <= limit);
  const isClipped = /hidden|clip/.test(style.get("overflow") ?? "");
  const isPlaced = /absolute|fixed|relative/.test(style.get("position") ?? "");
  return (
    Number.parseFloat(style.get("opacity") ?? "") < 0.05 ||
    (isClipped && anyAtMost(1, "height", "max-height", "width", "max-width")) ||
    (isPlaced && anyAtMost(-500, "left", "top")) ||
    anyAtMost(-500, "text-indent", "margin-left") ||
    /^scale\(0\)/.test(style.get("transform") ?? "")
  );
}

/** NaN for anything but a length. */
function pixels(length = ""): number {
  const unit = /^-?[\d.]+([a-z%]*)/.exec(length)?.[1] ?? "";
  return Number.parseFloat(length) * (Object.hasOwn(PIXELS_IN, unit) ? (PIXELS_IN[unit] ?? 1) : 1);
}

function readColour(written: string): Colour | "transparent" | undefined {
  const text = written.trim().toLowerCase();
  if (text === "transparent") return text;
  const numbers = /^rgba?\(([^)%]*)\)/.exec(text)?.[1]?.match(/[\d.]+/g);
  if (numbers) {
    const [red = 0, green = 0, blue = 0, alpha = 1] = numbers.map(Number);
    return alpha < 0.05 ? "transparent" : alpha < 1 ? undefined : [red, green, blue];
  }
  const digits = NAMED_COLOURS.get(text) ?? /^#?([\da-f]{6}|[\da-f]{3})\b/.exec(text)?.[1];
  if (!digits) return undefined;
  const [red = 0, green = 0, blue = 0] = Buffer.from(
    digits.length === 3 ? digits.replace(/./g, "$&$&") : digits,
    "hex",
  );
  return [red, green, blue];
}
