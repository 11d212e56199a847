// DrawingML's shapes, pictures and tables, as slides and sheets hold them: ECMA-376, part 1, 20 and 21.
import { type Content, type Element, element } from "../../../layout.ts";
import { hexColour, legible } from "./colours.ts";
import type { Part } from "./package.ts";
import { child, descendants, type Tag, tagsIn, textIn } from "./tree.ts";

const ALIGNMENTS: Record<string, string> = { ctr: "center", r: "right", l: "left" };
const THEME_NAMES: Record<string, string> = { bg1: "lt1", tx1: "dk1", bg2: "lt2", tx2: "dk2" };

export interface Canvas {
  part: Part;
  theme: Tag | undefined;
  ground?: string;
  /** A font size as CSS, from hundredths of a point. */
  fontSize(size: number): string;
}

/** The colour that a fill or a reference to the theme names. */
export function colourIn(holder: Tag | undefined, theme: Tag | undefined): string | undefined {
  const [colour] = tagsIn(holder);
  const { val = "", lastClr } = colour?.attributes ?? {};
  if (colour?.name !== "schemeClr") return hexColour(lastClr ?? val);
  return colourIn(child(theme, "themeElements", "clrScheme", THEME_NAMES[val] ?? val), undefined);
}

/** Shapes, pictures and tables in the order in which they are drawn, out of their groups. */
export function shapesIn(tag: Tag | undefined): Tag[] {
  return tagsIn(tag).flatMap((each) =>
    /^(?:sp|pic|graphicFrame)$/.test(each.name) ? [each] : each.name === "Fallback" ? [] : shapesIn(each),
  );
}

/** Undefined for a shape with nothing to read or to click. */
export function shapeOf(shape: Tag, canvas: Canvas): Element | undefined {
  const { part, theme } = canvas;
  const names = child(tagsIn(shape)[0], "cNvPr");
  const link = part.target(child(names, "hlinkClick")?.attributes.relation);
  const ownFill = colourIn(child(shape, "spPr", "solidFill"), theme);
  const fill =
    ownFill ?? (child(shape, "spPr", "noFill") ? undefined : colourIn(child(shape, "style", "fillRef"), theme));
  const inner = { ...canvas, ground: fill ?? canvas.ground };
  const content = [
    ...descendants(shape, "blip").map(({ attributes }) =>
      element("picture", [], { source: part.target(attributes.embed ?? attributes.link) }),
    ),
    ...(textIn(child(shape, "txBody")).trim() ? paragraphsIn(child(shape, "txBody"), inner) : []),
    ...descendants(shape, "tbl").map((table) => tableOf(table, inner)),
  ];
  if (content.length === 0 && !link && !ownFill) return undefined;
  const color = legible(colourIn(child(shape, "style", "fontRef"), theme), inner.ground);
  const isHidden = /^(?:1|true)$/.test(names?.attributes.hidden ?? "");
  return element("block", content, { link, isHidden, style: { "background-color": fill, color } });
}

function tableOf(table: Tag, canvas: Canvas): Content {
  const cellOf = (cell: Tag) => element("cell", paragraphsIn(child(cell, "txBody"), canvas));
  const rows = tagsIn(table, "tr").map((row) => element("row", tagsIn(row, "tc").map(cellOf)));
  return element("table", rows);
}

function paragraphsIn(body: Tag | undefined, canvas: Canvas): Content[] {
  return tagsIn(body, "p").map((paragraph) => {
    const runs = tagsIn(paragraph).flatMap((tag) =>
      tag.name === "br" ? [element("break")] : child(tag, "t") ? [runOf(tag, canvas)] : [],
    );
    const style = { "text-align": ALIGNMENTS[child(paragraph, "pPr")?.attributes.algn ?? ""] };
    return element("paragraph", runs, { style });
  });
}

function runOf(run: Tag, { part, theme, ground, fontSize }: Canvas): Content {
  const properties = child(run, "rPr");
  const { sz, b, i } = properties?.attributes ?? {};
  const colour = colourIn(child(properties, "solidFill"), theme);
  const style = {
    color: colour && legible(colour, ground),
    "font-size": sz && fontSize(Number(sz)),
    "font-weight": b === "1" ? "bold" : undefined,
    "font-style": i === "1" ? "italic" : undefined,
  };
  const link = part.target(child(properties, "hlinkClick")?.attributes.relation);
  return element("run", [textIn(child(run, "t"))], { style, link, isHidden: Number(sz) <= 200 });
}
