// PresentationML: ECMA-376, part 1, 19.
import { type Element, element, type Section } from "../../../layout.ts";
import { colourIn, shapeOf, shapesIn } from "./drawing.ts";
import type { Package, Part } from "./package.ts";
import { child, descendants, type Tag, tagsIn } from "./tree.ts";

const EMUS_A_POINT = 12_700;
const USUAL_SIZE = { cx: "9144000", cy: "6858000" };
/** In hundredths of a point. The master's text styles are not read. */
const [TITLE_SIZE, BODY_SIZE] = [3200, 1800];

export function slideSections(parts: Package, main: Part): Section[] {
  const { cx, cy } = child(main.root, "sldSz")?.attributes ?? USUAL_SIZE;
  const sections: Section[] = [];
  for (const { attributes } of tagsIn(child(main.root, "sldIdLst"))) {
    if (parts.isCut) break;
    const slide = parts.part(main.target(attributes.relation));
    const content = slideOf(parts, slide, Number(cx), Number(cy));
    sections.push({
      kind: "slide",
      title: `Slide ${sections.length + 1}`,
      isHidden: slide.root.attributes.show === "0",
      content,
    });
  }
  return sections;
}

function slideOf(parts: Package, part: Part, width: number, height: number): Element {
  const layout = parts.sharedPart(part.related("slideLayout")[0]);
  const master = parts.sharedPart(layout.related("slideMaster")[0]);
  const theme = parts.sharedPart(master.related("theme")[0]).root;
  const grounds = [part, layout, master].map(({ root }) => child(root, "cSld", "bg", "bgPr"));
  const ground = grounds.map((each) => colourIn(child(each, "solidFill"), theme)).find(Boolean);
  const share = (length: number, whole: number) => ((100 * length) / whole).toFixed(2);
  const fontSize = (size: number) => `${share((size / 100) * EMUS_A_POINT, width)}cqw`;
  const models = [layout, master].flatMap(({ root }) => shapesIn(root).slice(0, 100));
  const shapes = shapesIn(child(part.root, "cSld", "spTree")).flatMap((shape) => {
    const content = shapeOf(shape, { part, theme, ground, fontSize });
    if (!content) return [];
    const frame = [shape, ...models.filter((model) => isModelFor(model, shape))].map(frameOf).find(Boolean);
    const [{ x, y } = {}, { cx, cy } = {}] = [child(frame, "off")?.attributes, child(frame, "ext")?.attributes];
    const isTitle = /title/i.test(placeholderOf(shape)?.type ?? "");
    const isCentred = isTitle || child(shape, "txBody", "bodyPr")?.attributes.anchor === "ctr";
    const style = {
      ...content.style,
      left: `${share(Number(x), width)}%`,
      top: `${share(Number(y), height)}%`,
      width: `${share(Number(cx), width)}%`,
      height: `${share(Number(cy), height)}%`,
      "font-size": fontSize(isTitle ? TITLE_SIZE : BODY_SIZE),
      "align-content": isCentred ? "center" : undefined,
    };
    return [{ ...content, kind: frame ? ("shape" as const) : content.kind, style }];
  });
  const backdrop = descendants(grounds[0], "blip").map(({ attributes }) =>
    element("shape", [element("picture", [], { source: part.target(attributes.embed) })], { style: WHOLE }),
  );
  const style = { "aspect-ratio": (width / height).toFixed(3), "background-color": ground };
  return element("block", [...backdrop, ...shapes], { style });
}

const WHOLE = { left: "0%", top: "0%", width: "100%", height: "100%" };

const frameOf = (shape: Tag): Tag | undefined => child(shape, "spPr", "xfrm") ?? child(shape, "xfrm");

const placeholderOf = (shape: Tag) => child(tagsIn(shape)[0], "nvPr", "ph")?.attributes;

/** A placeholder takes its place from the layout's or the master's of the same number or kind. */
function isModelFor(model: Tag, shape: Tag): boolean {
  const [own, other] = [placeholderOf(shape), placeholderOf(model)];
  return Boolean(own && other && (own.idx ? own.idx === other.idx : own.type === other.type));
}
