// A preview's layout as markup. Every tag, class and attribute is ours, and the sample gives only text and numbers.
import { type Content, ELEMENT_KINDS, type Element, element, textOf } from "../../analysis/layout.ts";
import type { Mark, Preview, PreviewPage } from "../../analysis/preview/model.ts";
import { revealHidden, shorten } from "../../format.ts";
import { PreviewStyles } from "./preview-styles.ts";

const MAX_SPAN = 200;
/** The outline of a mark stands this many pixels off, so that it covers nothing. */
const MARK_GAP = 6;

export interface Destination {
  number: number;
  isCode: boolean;
  /** What is shown in its place. */
  text: string;
  target: string;
  /** The address as written, where that only passes the reader on. */
  wrapper?: string;
}

const escaped = (text: string): string => String(text).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

export class PreviewMarkup {
  readonly styles = new PreviewStyles();
  hasHiddenText = false;
  readonly #destinations = new Map<string, Destination>();
  readonly #pages: Map<string, PreviewPage>;
  readonly #unwrapped: Map<string, string>;
  readonly #addressOf: (page: number) => string;

  constructor({ pages, unwrapped }: Preview, addressOf: (page: number) => string) {
    this.#pages = new Map(pages.map((page) => [`${page.number}`, page]));
    this.#unwrapped = new Map(unwrapped);
    this.#addressOf = addressOf;
  }

  /** In the order of their numbers. */
  get destinations(): Destination[] {
    return [...this.#destinations.values()];
  }

  /** Spans stand for everything but tables, since a browser never rearranges spans. */
  of(content: Content, outerLink?: string): string {
    if (typeof content === "string") return escaped(content);
    const link = content.link === outerLink ? undefined : content.link;
    const inside = (children: Content[]) => children.map((child) => this.of(child, link ?? outerLink)).join("");
    if (content.kind === "break" && !content.isHidden) return "<br>";
    if (content.kind === "table") return this.#tagged("table", content, this.#rows(content.children, outerLink));
    const destination = link && this.#destination(link, textOf({ sections: [{ kind: "text", content }] }), false);
    const body = content.kind === "picture" ? this.#picture(content) : inside(content.children);
    if (!destination) return this.#tagged("span", content, body);
    const number = `<span class="target-number">${destination.number}</span>`;
    return this.#tagged("span", content, body + number, ` title="${escaped(destination.target)}"`);
  }

  /** A page's pixels, with its QR codes and links outlined and numbered. */
  figure({ number, width, height, marks }: PreviewPage, description: string): string {
    const size = `width="${Number(width)}" height="${Number(height)}"`;
    const image = `<img src="${escaped(this.#addressOf(Number(number)))}" ${size} alt="${escaped(description)}">`;
    const outlines = marks.map((mark) => this.#outline(mark, Number(width), Number(height))).join("");
    const overlay = `<svg viewBox="0 0 ${Number(width)} ${Number(height)}" aria-hidden="true">${outlines}</svg>`;
    return `<span class="marked">${image}${outlines && overlay}</span>`;
  }

  #outline({ kind, box, text }: Mark, width: number, height: number): string {
    const { number, target } = this.#destination(text, "", kind === "code");
    const [x, y] = [box.left * width - MARK_GAP, box.top * height - MARK_GAP].map(Math.round) as [number, number];
    const [across, down] = [(box.right - box.left) * width, (box.bottom - box.top) * height];
    const radius = Math.round(Math.max(10, width / 55));
    const [cx, cy] = [Math.max(radius, x), Math.max(radius, y)];
    const size = `width="${Math.round(across) + 2 * MARK_GAP}" height="${Math.round(down) + 2 * MARK_GAP}"`;
    const badge = `<circle cx="${cx}" cy="${cy}" r="${radius}"/><text x="${cx}" y="${cy}" font-size="${radius * 1.2}">${number}</text>`;
    return `<g><title>${escaped(target)}</title><rect x="${x}" y="${y}" ${size} rx="4"/>${badge}</g>`;
  }

  #destination(written: string, text: string, isCode: boolean): Destination {
    const inner = this.#unwrapped.get(written);
    const key = `${isCode} ${written}`;
    const destination = this.#destinations.get(key) ?? {
      number: this.#destinations.size + 1,
      isCode,
      text: text.trim() === written ? "" : revealHidden(shorten(text.replace(/\s+/g, " "), 120)),
      target: revealHidden(shorten(inner ?? written, 1000)),
      wrapper: inner && !inner.startsWith(written) ? URL.parse(written)?.hostname : undefined,
    };
    this.#destinations.set(key, destination);
    return destination;
  }

  #picture({ source = "", children }: Element): string {
    const page = this.#pages.get(source);
    const description = children.filter((child) => typeof child === "string").join("");
    if (page) return this.figure(page, description || "A picture in the file");
    const why = source ? `Not loaded: ${revealHidden(source)}` : "Not shown";
    return `<span class="absent" title="${escaped(why)}">${escaped(shorten(description, 100) || "Picture")}</span>`;
  }

  /** Whatever is not a row or a cell is put in one, so that the browser finds the table as we wrote it. */
  #rows(children: Content[], link: string | undefined): string {
    const cellOf = (cell: Element) => {
      const spans = Object.entries({ colspan: cell.columns, rowspan: cell.rows })
        .filter(([, span]) => Number(span) > 1)
        .map(([name, span]) => ` ${name}="${Math.min(MAX_SPAN, Math.floor(Number(span)))}"`);
      const body = cell.children.map((child) => this.of(child, link)).join("");
      return this.#tagged("td", cell, body, spans.join(""));
    };
    const rowOf = (row: Element) => this.#tagged("tr", row, partsOf(row.children, "cell").map(cellOf).join(""));
    return partsOf(children, "row").map(rowOf).join("");
  }

  #tagged(tag: string, made: Element, body: string, attributes = ""): string {
    if (made.isHidden && body.trim()) this.hasHiddenText = true;
    const kind = ELEMENT_KINDS.find((known) => known === made.kind && known !== "run");
    const look = this.styles.classOf(made);
    const classes = [kind && `as-${kind}`, made.link && "as-link", made.isHidden && "concealed", look].filter(Boolean);
    if (tag === "span" && classes.length === 0) return body;
    return `<${tag} class="${classes.join(" ")}"${attributes}>${body}</${tag}>`;
  }
}

/** The rows of a table or the cells of a row, out of wrappers such as `tbody`. */
function partsOf(children: Content[], kind: "row" | "cell"): Element[] {
  const isPart = (each: Content) =>
    typeof each !== "string" && (each.kind === kind || (kind === "cell" && each.kind === "label"));
  return children.flatMap((each) => {
    if (typeof each === "string") return each.trim() ? [element(kind, [each])] : [];
    if (isPart(each)) return [each];
    if (!each.children.some(isPart) || each.kind === "table")
      return each.children.length > 0 || each.kind === "picture" ? [element(kind, [each])] : [];
    return partsOf(each.children, kind).map((part) => ({ ...part, isHidden: part.isHidden || each.isHidden }));
  });
}
