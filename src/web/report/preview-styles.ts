// The styles that a preview may take from a sample. Pages allow no inline style, so they become a stylesheet of classes.
import type { Element } from "../../analysis/layout.ts";

const SIDES = "(?:-(?:top|right|bottom|left))?";
const KEPT = new RegExp(
  `^(?:color|background-color|font-(?:size|weight|style)|text-(?:align|decoration|transform)|vertical-align|line-height` +
    `|(?:padding|margin|border)${SIDES}|border-radius|(?:max-)?width|aspect-ratio|align-content)$`,
);
const KEPT_FOR_SHAPES = /^(?:left|top|height)$/;
const COLOUR_FUNCTION = /(?:rgb|hsl)a?\([\d\s.,%]+\)/g;
/** Words, lengths and colours. Without brackets, quotes or escapes there is no way to name an address. */
const PLAIN_VALUE = /^[a-z\d#.% -]+$/i;
const NEGATIVE = /(?:^|\s)-/;
const COLOUR = /^(?:#[\da-f]{3,8}|[a-z]+|(?:rgb|hsl)a?\([\d\s.,%]+\))$/i;

function kept(kind: Element["kind"], name: string, value: string): string | undefined {
  if (name === "background") return COLOUR.test(value) ? `background-color:${value}` : undefined;
  if (name === "display") return /^(?:inline-)?block$/.test(value) && kind !== "cell" ? `display:${value}` : undefined;
  if (name === "font-family") return `font-family:${genericFont(value)}`;
  const isPlace = kind === "shape" && KEPT_FOR_SHAPES.test(name);
  const isPlain = PLAIN_VALUE.test(value.replace(COLOUR_FUNCTION, "0")) && (isPlace || !NEGATIVE.test(value));
  if (!isPlain || !(isPlace || KEPT.test(name))) return undefined;
  // A fixed width would not fit a narrow screen.
  if (name === "width" && kind === "table" && value.endsWith("px")) return `width:100%;max-width:${value}`;
  return name === "max-width" ? `max-width:min(100%,${value})` : `${name}:${value}`;
}

function genericFont(families: string): string {
  if (/mono|courier|consolas/i.test(families)) return "monospace";
  return /times|georgia|(?<!sans-)serif/i.test(families) ? "serif" : "sans-serif";
}

export class PreviewStyles {
  readonly #names = new Map<string, string>();

  classOf({ kind, style = {} }: Element): string | undefined {
    const rule = Object.entries(style)
      .flatMap(([name, value]) => kept(kind, name, String(value)) ?? [])
      .join(";");
    if (rule && !this.#names.has(rule)) this.#names.set(rule, `look-${this.#names.size}`);
    return this.#names.get(rule);
  }

  get sheet(): string {
    return [...this.#names].map(([rule, name]) => `.paper .${name}{${rule}}\n`).join("");
  }
}
