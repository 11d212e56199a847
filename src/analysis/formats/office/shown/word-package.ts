// WordprocessingML: ECMA-376, part 1, 17.
import { type Content, element, RULED, type Section } from "../../../layout.ts";
import { blendsIn, hexColour, legible } from "./colours.ts";
import type { Package, Part } from "./package.ts";
import { child, descendants, type Tag, tagsIn, textIn } from "./tree.ts";

const EMUS_A_PIXEL = 9525;
const UNSHOWN = /^(?:del|moveFrom|Fallback|instrText|sectPr|\w+Pr)$/;
const ALIGNMENTS: Record<string, string> = { center: "center", right: "right", end: "right" };

interface Around {
  part: Part;
  ground?: string;
  /** In a table, a shape or a styled paragraph, whose ground may come from a style that is not read. */
  isGroundUnsure?: boolean;
  /** The field that is being read. */
  field: { code: string; link?: string };
}

const valueIn = (tag: Tag | undefined, name: string) => child(tag, name)?.attributes.val;
const isOn = (tag: Tag | undefined, name: string) =>
  !!child(tag, name) && !/^(?:0|false|none)$/.test(`${valueIn(tag, name)}`);
const shadeOf = (properties: Tag | undefined) => hexColour(child(properties, "shd")?.attributes.fill);

export const hyperlinkIn = (code: string): string | undefined => /^\s*HYPERLINK\s+"?([^"\\\s][^"]*)/i.exec(code)?.[1];

export function wordSections(parts: Package, main: Part): Section[] {
  const margin = (kind: string) =>
    main
      .related(kind)
      .slice(0, 3)
      .map((name) => parts.part(name));
  const blocks = [...margin("header"), main, ...margin("footer")].flatMap((part) =>
    inside(part.root, { part, field: { code: "" } }),
  );
  return [{ kind: "page", content: element("block", blocks) }];
}

const inside = (tag: Tag, around: Around): Content[] => tagsIn(tag).flatMap((each) => contentOf(each, around));

function contentOf(tag: Tag, around: Around): Content[] {
  const { name, attributes } = tag;
  const { part, field } = around;
  if (name === "instrText") field.code += textIn(tag);
  if (UNSHOWN.test(name)) return [];
  switch (name) {
    case "t":
      return [textIn(tag)];
    case "tab":
      return [" "];
    case "br":
    case "cr":
      return [element("break")];
    case "p":
      return [paragraph(tag, around)];
    case "r":
      return [run(tag, around)];
    case "fldChar":
      field.link = attributes.fldCharType === "separate" ? hyperlinkIn(field.code) : undefined;
      field.code = "";
      return [];
    case "hyperlink":
    case "fldSimple": {
      const link = part.target(attributes.relation) ?? hyperlinkIn(attributes.instr ?? "");
      return [element("run", inside(tag, around), { link })];
    }
    case "tbl":
      return [element("table", inside(tag, { ...around, isGroundUnsure: true }))];
    case "tr":
      return [element("row", inside(tag, around))];
    case "tc":
      return [cell(tag, around)];
    case "drawing":
    case "pict":
      return [drawing(tag, around)];
    case "blip":
    case "imagedata":
      return [
        element("picture", [], { source: part.target(attributes.embed ?? attributes.relation ?? attributes.link) }),
      ];
    default:
      return inside(tag, around);
  }
}

function paragraph(tag: Tag, around: Around): Content {
  const properties = child(tag, "pPr");
  const [styleName, shade] = [valueIn(properties, "pStyle"), shadeOf(properties)];
  const isGroundUnsure = around.isGroundUnsure || styleName !== undefined;
  const content = inside(tag, { ...around, ground: shade ?? around.ground, isGroundUnsure });
  const style = { "text-align": ALIGNMENTS[valueIn(properties, "jc") ?? ""], "background-color": shade };
  if (/^(?:heading|title|titre|titulo|kop|berschrift)/i.test(styleName ?? ""))
    return element("heading", content, { style });
  const isListed = child(properties, "numPr") || /^List(?:Bullet|Number)/.test(styleName ?? "");
  return element("paragraph", isListed ? ["• ", ...content] : content, { style });
}

function run(tag: Tag, around: Around): Content {
  const properties = child(tag, "rPr");
  const [colour, shade] = [hexColour(valueIn(properties, "color")), shadeOf(properties)];
  const ground = shade ?? around.ground;
  const points = Number(valueIn(properties, "sz")) / 2;
  const isBlended = !around.isGroundUnsure && !child(properties, "highlight") && blendsIn(colour, ground);
  const content = inside(tag, around);
  const style = {
    color: legible(colour, ground),
    "background-color": shade,
    "font-size": points ? `${points}pt` : undefined,
    "font-weight": isOn(properties, "b") ? "bold" : undefined,
    "font-style": isOn(properties, "i") ? "italic" : undefined,
    "text-decoration": isOn(properties, "u") ? "underline" : undefined,
  };
  // A run's colour and size do not hide a picture or a text box in it.
  const isText = content.some((each) => typeof each === "string");
  const isHidden = isOn(properties, "vanish") || (isText && (isBlended || points <= 2));
  return element("run", content, { style, isHidden, link: content.length > 0 ? around.field.link : undefined });
}

function cell(tag: Tag, around: Around): Content {
  const properties = child(tag, "tcPr");
  const shade = shadeOf(properties);
  const content = inside(tag, { ...around, ground: shade ?? around.ground });
  return element("cell", content, {
    columns: Number(valueIn(properties, "gridSpan")),
    style: { ...RULED, "background-color": shade },
  });
}

function drawing(tag: Tag, around: Around): Content {
  const [shape] = descendants(tag, "wsp");
  const fill = hexColour(child(shape, "spPr", "solidFill", "srgbClr")?.attributes.val);
  const width = Number(descendants(tag, "extent")[0]?.attributes.cx) / EMUS_A_PIXEL;
  const link = around.part.target(descendants(tag, "hlinkClick")[0]?.attributes.relation);
  const style = {
    display: "inline-block",
    width: width ? `${Math.round(width)}px` : undefined,
    "background-color": fill,
  };
  return element("run", inside(tag, { ...around, ground: fill, isGroundUnsure: true }), { link, style });
}
