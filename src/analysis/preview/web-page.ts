// A web page or a mail's HTML body as a layout. Scripts do not run, and fields and buttons become their labels.
import { Parser } from "htmlparser2";
import { isHidden, type Look, lookOf, PLAIN_LOOK } from "../formats/web/look.ts";
import { StyleSheets } from "../formats/web/style-sheets.ts";
import { type Element, element, RULED } from "../layout.ts";
import { percentDecode } from "../url/unwrap.ts";
import { absolute } from "../url/written.ts";

const KINDS = new Map<string, Element["kind"]>(
  Object.entries({
    block: "html body div center section article header footer main nav aside form dl dt dd figure address caption",
    paragraph: "p",
    heading: "h1 h2 h3 h4 h5 h6",
    list: "ul",
    numbered: "ol",
    item: "li",
    quote: "blockquote",
    preformatted: "pre",
    table: "table",
    row: "tr",
    cell: "td th",
    break: "br",
    rule: "hr",
    picture: "img",
    control: "input button textarea select",
  }).flatMap(([kind, tags]) => tags.split(" ").map((tag) => [tag, kind as Element["kind"]] as const)),
);
const UNSHOWN = /^(?:script|style|title|svg|xml|noembed)$/;
const LOOKS: [RegExp, string, string][] = [
  [/^(?:b|strong|th)$/, "font-weight", "bold"],
  [/^(?:i|em)$/, "font-style", "italic"],
  [/^u$/, "text-decoration", "underline"],
  [/^(?:center|th)$/, "text-align", "center"],
  [/^(?:code|tt|kbd)$/, "font-family", "monospace"],
];
const CHUNK = 4096;
const [MAX_DEPTH, MAX_TAGS] = [500, 30_000];

type Attributes = Record<string, string | undefined>;

export function readWebPage(html: string): { content: Element; isCut: boolean } {
  const sheets = new StyleSheets(html);
  const root = { made: element("block"), look: PLAIN_LOOK, isUnshown: false, keepsSpace: false, cells: {} };
  const open: (typeof root)[] = [];
  let base: string | undefined;
  let tags = 0;
  const parser = new Parser({
    onopentag(name, attributes) {
      const outer = open.at(-1) ?? root;
      const declarations = sheets.declarationsFor(name, attributes);
      const look = lookOf(outer.look, name, attributes, declarations);
      if (name === "base") base ??= absolute(attributes.href ?? "");
      const made = elementOf(name, attributes, look, base);
      const cells = name === "table" ? cellStyleOf(attributes) : outer.cells;
      const isCentred = name === "table" && outer.made.style?.["text-align"] === "center";
      made.style = {
        ...(made.kind === "cell" && cells),
        ...(isCentred && { margin: "0 auto" }),
        ...made.style,
        ...Object.fromEntries(declarations ?? []),
      };
      // Tiny text is marked as hidden, and has to be legible once it is revealed.
      if (made.style["font-size"] && look.isTiny) made.style["font-size"] = undefined;
      // Its words were made to stand on a picture that is not loaded, and may be white.
      if (outer.look.background && !look.background) made.style["background-color"] ??= "#9aa0a8";
      const isUnshown = outer.isUnshown || UNSHOWN.test(name) || attributes.type?.toLowerCase() === "hidden";
      if (!isUnshown) outer.made.children.push(made);
      const keepsSpace = outer.keepsSpace || name === "pre" || /^pre/.test(made.style["white-space"] ?? "");
      open.push({ made, look, isUnshown, keepsSpace, cells });
      tags++;
    },
    ontext(given) {
      const { made, look, keepsSpace } = open.at(-1) ?? root;
      const text = keepsSpace ? given : given.replace(/[ \t\r\n]+/g, " ");
      if (!text.trim() && (made.kind === "table" || made.kind === "row")) return;
      made.children.push(isHidden(look) && text.trim() ? element("run", [text], { isHidden: true }) : text);
    },
    onclosetag: () => void open.pop(),
  });
  for (let at = 0; at < html.length; at += CHUNK) {
    if (open.length > MAX_DEPTH || tags > MAX_TAGS) return { content: root.made, isCut: true };
    parser.write(html.slice(at, at + CHUNK));
  }
  parser.end();
  return { content: root.made, isCut: false };
}

function elementOf(name: string, attributes: Attributes, look: Look, base: string | undefined): Element {
  const { href, src, alt, align, valign, bgcolor, color, width, value, placeholder, colspan, rowspan } = attributes;
  const kind = KINDS.get(name) ?? "run";
  const style: Element["style"] = {
    ...Object.fromEntries(LOOKS.filter(([tags]) => tags.test(name)).map(([, ...declaration]) => declaration)),
    ...(align && kind !== "table" && { "text-align": align.toLowerCase() }),
    ...(align?.toLowerCase() === "center" && kind === "table" && { margin: "0 auto" }),
    "background-color": bgcolor?.toLowerCase(),
    "vertical-align": valign?.toLowerCase(),
    color: color?.toLowerCase(),
    width: width && /^\d+$/.test(width) ? `${width}px` : width,
  };
  const label = kind === "picture" ? alt : name === "input" ? value || placeholder || attributes.type : undefined;
  return element(kind, label ? [label] : [], {
    style,
    isHidden: look.isGone,
    link: name === "a" && href && !href.startsWith("#") ? (absolute(href.trim(), base) ?? href.trim()) : undefined,
    source: kind === "picture" ? src?.trim() : undefined,
    columns: Number(colspan),
    rows: Number(rowspan),
  });
}

function cellStyleOf({ border, cellpadding }: Attributes): object {
  return { ...(Number(border) > 0 && RULED), ...(Number(cellpadding) > 0 && { padding: `${Number(cellpadding)}px` }) };
}

/** The bytes of a `data:` address. */
export function carriedPicture(source: string): Buffer | undefined {
  const [head] = /^data:[^,]{0,200},/i.exec(source) ?? [];
  if (!head) return undefined;
  const data = source.slice(head.length);
  return /base64/i.test(head) ? Buffer.from(data, "base64") : Buffer.from(percentDecode(data));
}
