// Pictures made without a picture file: out of table cells, boxes or block characters.
import { type Handler, Parser } from "htmlparser2";
import { SMALLEST_CODE } from "./codes.ts";
import { toneOf } from "./colours.ts";
import { type Raster, WHITE } from "./raster.ts";

const SIDE = 740;
const MARGIN = 40;
const MAX_DEPTH = 500;
/** A striped table changes colour between its rows. A code does so within them, a hundred times at least. */
const FEWEST_CHANGES = 80;
const BLOCK = /[█▀▄■⬛▓]/;
const SIGNS_OF_BLOCKS = /[█▀▄■⬛▓]|&#(?:960[048]|9632|x258[048]|x25a0)|&(?:block|[ul]hblk);/gi;
/** Single characters are found far faster than the pattern is. */
const BLOCK_OPENINGS = [..."&█▀▄■⬛▓"];
const BREAKS_LINE = /^(?:br|p|div|tr|pre|li|table)$/;
const NOT_A_TILE = /^(?:br|col|colgroup|caption|style|script)$/;

interface Tile {
  tone: number;
  width: number;
}

/** Rows of tiles. Every row is as high and as wide as the others. */
export type Mosaic = Tile[][];

interface Element extends Tile {
  span: number;
  ink: number;
  isPreformatted: boolean;
  children: Element[];
}

/** A quick test, so that ordinary pages and texts are not parsed again. */
export const mayHoldMosaic = (text: string, isMarkup: boolean): boolean =>
  (BLOCK_OPENINGS.some((opening) => text.includes(opening)) && occurs(SIGNS_OF_BLOCKS, text, FEWEST_CHANGES)) ||
  (isMarkup && occurs(/<(?:td|th|div|span|i|b)[\s>]/gi, text, 2 * FEWEST_CHANGES) && /bgcolor|background/i.test(text));

function occurs(pattern: RegExp, text: string, times: number): boolean {
  let count = 0;
  for (const _match of text.matchAll(pattern)) if (++count >= times) return true;
  return false;
}

export function mosaicsInText(text: string): Mosaic[] {
  const lines = new BlockLines();
  lines.write(text, 0, WHITE, true);
  return lines.end();
}

export function mosaicsInMarkup(markup: string): Mosaic[] {
  const rules = classRules(markup);
  const mosaics: Mosaic[] = [];
  const lines = new BlockLines();
  const root: Element = { tone: WHITE, ink: 0, width: 1, span: 0, isPreformatted: false, children: [] };
  const open: Element[] = [];
  let parser: Parser;
  let [from, resumeAt] = [0, 0];
  const handler: Partial<Handler> = {
    onopentag(name, attributes) {
      const parent = open.at(-1) ?? root;
      const element = elementOf(name, attributes, parent, rules);
      if (!NOT_A_TILE.test(name)) parent.children.push(element);
      if (BREAKS_LINE.test(name)) lines.endLine();
      if (open.push(element) <= MAX_DEPTH) return;
      resumeAt = from + parser.endIndex + 1;
      parser.pause();
    },
    ontext(text) {
      const element = open.at(-1) ?? root;
      lines.write(text, element.ink, element.tone, element.isPreformatted);
    },
    onclosetag(name) {
      const element = open.pop();
      if (BREAKS_LINE.test(name)) lines.endLine();
      const mosaic = element && gridOf(element);
      if (!mosaic || !isPatterned(mosaic)) return;
      mosaics.push(mosaic);
      element.children = [];
    },
  };
  // The parser slows down with the number of open elements, so a new one takes over where there are too many.
  for (; from < markup.length; from = resumeAt) {
    resumeAt = markup.length;
    open.length = 0;
    parser = new Parser(handler);
    parser.end(markup.slice(from));
  }
  return [...mosaics, ...lines.end()];
}

/** Declarations by the last class or element name of each selector. */
function classRules(markup: string): Map<string, string> {
  const rules = new Map<string, string>();
  for (const sheet of markup.split(/<style\b/i).slice(1)) {
    for (const rule of (sheet.split(/<\/style/i, 1)[0] ?? "").split("}")) {
      const [declarations = "", selectors = ""] = rule.split("{").reverse();
      for (const selector of selectors.split(",")) {
        const key = /\.?[\w-]+$/.exec(selector.trim().slice(-80))?.[0] ?? "";
        rules.set(key, `${rules.get(key) ?? ""};${declarations}`.slice(-1000));
      }
    }
  }
  return rules;
}

function elementOf(
  name: string,
  attributes: Record<string, string>,
  parent: Element,
  rules: Map<string, string>,
): Element {
  const keys = [name, ...(attributes.class?.split(/\s+/, 20) ?? []).map((word) => `.${word}`)];
  const style = new Map<string, string>();
  for (const declaration of [...keys.map((key) => rules.get(key)), attributes.style].join(";").split(";")) {
    const [property = "", value] = declaration.split(":");
    if (value) style.set(property.trim().toLowerCase().replace("background-color", "background"), value);
  }
  const tone = toneOf(style.get("background") ?? attributes.bgcolor) ?? parent.tone;
  const colour = style.get("color") ?? attributes.color;
  const isUnseen = /hidden/i.test(style.get("visibility") ?? "") || Number(style.get("opacity")) === 0;
  const width = Number.parseFloat(style.get("width") ?? attributes.width ?? "");
  return {
    tone: isUnseen ? parent.tone : tone,
    ink: isUnseen ? parent.tone : colour ? (toneOf(colour) ?? tone) : parent.ink,
    width: Math.max(0, width || 1),
    span: Math.max(0, Number(attributes.colspan) || 0),
    isPreformatted: parent.isPreformatted || name === "pre" || /pre/i.test(style.get("white-space") ?? ""),
    children: [],
  };
}

function gridOf({ children }: Element): Mosaic | undefined {
  if (children.length < SMALLEST_CODE) return undefined;
  const tilesOf = (cells: Element[]): Tile[] => {
    const bySpan = cells.some(({ span }) => span > 1);
    return cells.map((cell) => ({ width: bySpan ? cell.span || 1 : cell.width, tone: innermost(cell).tone }));
  };
  const side = Math.sqrt(children.length);
  if (side >= SMALLEST_CODE && Number.isInteger(side)) {
    return Array.from({ length: side }, (_, row) => tilesOf(children.slice(row * side, (row + 1) * side)));
  }
  return children.map((row) => tilesOf(innermost(row).children));
}

/** Past any wrappers that hold one element each. */
function innermost(element: Element): Element {
  const [only, second] = element.children;
  return only && !second ? innermost(only) : element;
}

export function isPatterned(mosaic: Mosaic): boolean {
  const changesIn = (row: Tile[]) => row.filter((tile, at) => at > 0 && tile.tone !== row[at - 1]?.tone).length;
  return mosaic.reduce((sum, row) => sum + changesIn(row), 0) >= FEWEST_CHANGES;
}

/** Gathers runs of lines that are drawn with block characters. A line is two rows, for the half blocks. */
class BlockLines {
  readonly #mosaics: Mosaic[] = [];
  #rows: Mosaic = [];
  #line: [Tile[], Tile[]] = [[], []];
  #hasBlocks = false;
  #hasWords = false;

  write(text: string, ink: number, paper: number, isPreformatted: boolean): void {
    // Line ends in markup's source are not shown.
    for (const character of isPreformatted
      ? text
      : text.replace(/[ \t\r\n]+/g, (gap) => (gap.includes("\n") ? "" : gap))) {
      if (character === "\n") this.endLine();
      if (/\r|\n|\ufe0f/.test(character) || (this.#hasWords && !this.#hasBlocks)) continue;
      const isBlock = BLOCK.test(character);
      this.#hasBlocks ||= isBlock;
      this.#hasWords ||= /[\p{L}\p{N}]/u.test(character);
      this.#line[0].push({ width: 1, tone: isBlock && character !== "▄" ? ink : paper });
      this.#line[1].push({ width: 1, tone: isBlock && character !== "▀" ? ink : paper });
    }
  }

  endLine(): void {
    if (this.#hasBlocks) this.#rows.push(...this.#line);
    else if (this.#hasWords) this.#endMosaic();
    [this.#line, this.#hasBlocks, this.#hasWords] = [[[], []], false, false];
  }

  end(): Mosaic[] {
    this.endLine();
    this.#endMosaic();
    return this.#mosaics;
  }

  #endMosaic(): void {
    const rows = this.#rows.splice(0);
    if (rows.length < SMALLEST_CODE || !isPatterned(rows)) return;
    // Spaces at the end of a line are often left out.
    const longest = rows.reduce((most, row) => Math.max(most, row.length), 0);
    this.#mosaics.push(rows.map((row) => [...row, { width: longest - row.length, tone: WHITE }]));
  }
}

/** As a square, with a margin in the tone of the ground. A code without a margin begins with its dark corner. */
export function paint(mosaic: Mosaic): Raster {
  const side = SIDE + 2 * MARGIN;
  const pixels = new Uint8Array(side * side).fill(groundOf(mosaic));
  for (let y = 0; y < SIDE; y++) {
    const row = mosaic[Math.floor((y * mosaic.length) / SIDE)] ?? [];
    const scale = SIDE / row.reduce((sum, { width }) => sum + width, 0);
    let at = (y + MARGIN) * side + MARGIN;
    for (const { tone, width } of row) {
      pixels.fill(tone, Math.round(at), Math.round(at + width * scale));
      at += width * scale;
    }
  }
  return { width: side, height: side, pixels };
}

function groundOf([first = []]: Mosaic): number {
  const corner = first[0]?.tone ?? WHITE;
  return first.find(({ tone, width }) => width > 0 && tone !== corner)?.tone ?? corner;
}
