// SpreadsheetML: ECMA-376, part 1, 18.
import type { Layout } from "../../../layout.ts";
import { hexColour, legible } from "./colours.ts";
import { shapeOf, shapesIn } from "./drawing.ts";
import { columnOf, formatted, Grid } from "./grid.ts";
import type { Package, Part } from "./package.ts";
import { Allowance, child, descendants, type Tag, tagsIn, textIn } from "./tree.ts";

const MAX_SHEETS = 30;

const stringOf = (item: Tag | undefined): string =>
  tagsIn(item)
    .flatMap((tag) => (tag.name === "t" ? [tag] : tag.name === "r" ? tagsIn(tag, "t") : []))
    .map(textIn)
    .join("");

export function workbookLayout(parts: Package, main: Part, letters: number): Layout {
  const stringRoom = new Allowance(letters);
  const strings = tagsIn(parts.part(main.related("sharedStrings")[0], stringRoom).root).map(stringOf);
  const formats = cellFormats(parts.sharedPart(main.related("styles")[0]).root);
  const sheets = tagsIn(child(main.root, "sheets"));
  let isCut = stringRoom.isCut || sheets.length > MAX_SHEETS;
  const sections = sheets.slice(0, MAX_SHEETS).map(({ attributes: { name, state = "visible", relation } }) => {
    // A long sheet leaves room for the next.
    const room = new Allowance(letters / Math.min(sheets.length, MAX_SHEETS));
    const sheet = parts.part(main.target(relation), room);
    const grid = gridOf(sheet, strings, formats);
    const drawings = sheet
      .related("drawing")
      .slice(0, 1)
      .flatMap((drawing) => {
        const part = parts.part(drawing);
        const theme = parts.sharedPart(main.related("theme")[0]).root;
        return shapesIn(part.root).flatMap(
          (shape) => shapeOf(shape, { part, theme, fontSize: (size) => `${size / 100}pt` }) ?? [],
        );
      });
    isCut ||= room.isCut || grid.isCut;
    return grid.section(name, state !== "visible", drawings);
  });
  return { sections, isCut };
}

function cellFormats(styles: Tag) {
  const [fonts, fills] = [tagsIn(child(styles, "fonts")), tagsIn(child(styles, "fills"))];
  const codes = new Map(
    tagsIn(child(styles, "numFmts")).map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]),
  );
  return tagsIn(child(styles, "cellXfs")).map(({ attributes: { fontId, fillId, numFmtId } }) => {
    const font = fonts[Number(fontId)];
    const ground = hexColour(child(fills[Number(fillId)], "patternFill", "fgColor")?.attributes.rgb);
    const style = {
      color: legible(hexColour(child(font, "color")?.attributes.rgb), ground),
      "background-color": ground,
      "font-weight": child(font, "b") && child(font, "b")?.attributes.val !== "0" ? "bold" : undefined,
    };
    return { style, id: Number(numFmtId), code: codes.get(numFmtId)?.slice(0, 255) };
  });
}

function gridOf(sheet: Part, strings: string[], formats: ReturnType<typeof cellFormats>): Grid {
  const grid = new Grid();
  const links = new Map(
    descendants(child(sheet.root, "hyperlinks"), "hyperlink").map(({ attributes: { ref = "", relation } }) => [
      ref.split(":")[0],
      sheet.target(relation),
    ]),
  );
  for (const [rowAt, row] of tagsIn(child(sheet.root, "sheetData")).entries()) {
    const isHidden = /^(?:1|true)$/.test(row.attributes.hidden ?? "");
    for (const [columnAt, cell] of tagsIn(row, "c").entries()) {
      const { r = "", t = "n", s = "0" } = cell.attributes;
      const [stored, formula, format] = [textIn(child(cell, "v")), textIn(child(cell, "f")), formats[Number(s)]];
      let value: string | number = stored || (formula && `=${formula}`);
      if (t === "s") value = strings[Number(stored)] ?? "";
      else if (t === "inlineStr") value = stringOf(child(cell, "is"));
      else if (t === "b") value = stored === "1" ? "TRUE" : "FALSE";
      else if (t === "n" && stored) value = formatted(Number(stored), format?.id ?? 0, format?.code);
      const link = links.get(r) ?? /HYPERLINK\("([^"]+)"\s*[,;)]/i.exec(formula)?.[1];
      const [down, across] = [Number(row.attributes.r) - 1 || rowAt, r ? columnOf(r) : columnAt];
      grid.set(down, across, value, { style: format?.style, link, isHidden });
    }
  }
  return grid;
}
