// HTML: the WHATWG HTML standard, read as leniently as a browser reads it.
import { Parser } from "htmlparser2";
import { linksInProse } from "../../links/prose.ts";
import type { Link } from "../../readers.ts";
import type { Sample } from "../../sample.ts";
import { refreshTarget } from "../../url/page.ts";
import { percentDecode } from "../../url/unwrap.ts";
import { absolute } from "../../url/written.ts";
import { isHidden, type Look, lookOf, PLAIN_LOOK } from "./look.ts";
import { StyleSheets } from "./style-sheets.ts";

/** What the checks need from a web page, an SVG picture or a mail's HTML body. */
export interface Page {
  title: string;
  /** As displayed, one block a line. */
  text: string;
  /** What styles keep from the reader: removed, too small, off the page, or in its background's colour. One run a line. */
  hiddenText: string;
  /** How often hidden text stands between two letters of a word that is shown. */
  splitWords: number;
  /** What it invites a click on, in anchors or in its text, and the pictures, fonts and styles that it loads. */
  links: Link[];
  /** The addresses of `links`, and of the scripts and objects that it loads. */
  urls: string[];
  /** `href` is absolute where it leads to the web, and `text` is as displayed. */
  anchors: { href: string; text: string }[];
  /** Script elements, event handlers and script links. */
  scripts: string[];
  /** The places in `scripts` of those that wait for the reader to do something. */
  clickScripts: Set<number>;
  /** For each password field, where its form is sent; empty for nowhere. */
  passwordForms: string[];
  /** The attributes and the text of each element with an id, which scripts may read. */
  elements: Map<string, Attributes>;
  /** Where its first form is sent. */
  firstAction?: string;
  refresh?: string;
  /** What its first frame shows. */
  frame?: string;
  base?: string;
  /** The address that it tells search engines is its own. */
  canonical?: string;
  hasDownloadLink: boolean;
  isApplication: boolean;
  /** It refers to other files of its site by relative addresses, which a lone attachment cannot. */
  isPartOfSite: boolean;
}

type Attributes = Record<string, string | undefined>;

interface Reference {
  written: string;
  /** `code` is loaded like a picture, but runs. */
  role: Link["role"] | "code";
  anchor?: Page["anchors"][number];
}

const URL_ATTRIBUTES = new Set(["href", "src", "xlink:href", "data", "background", "poster", "originalsrc"]);
const CLICKED = /^(?:(?:\w+:)?a|area|v:(?:roundrect|rect|shape|oval))$/;
const FRAME = /^i?frame$/;
const RUNS = /^(?:(?:\w+:)?script|object|embed|applet)$/;
const BLOCK = /^(?:p|div|br|tr|li|h[1-6]|table|blockquote|pre|hr|center|section|text|button|textarea|d[dt])$/;
const NOT_CODE = /json|template|text\/(?:plain|html)|importmap/i;
const UNASKED_EVENT = /^on(?:load|pageshow|error|begin|toggle|animationstart|mousemove)$/;
const CSS_ADDRESS = /(?:url\(|@import)\s{0,9}["']?((?:https?:)?\/\/[^\s"')]+)/gi;
/** The parser's list of open elements costs time in proportion to its length, so it is begun afresh past this. */
const DEEPEST_NESTING = 500;
const CHUNK = 16_384;

class PageReader {
  readonly page: Page = {
    title: "",
    text: "",
    hiddenText: "",
    splitWords: 0,
    links: [],
    urls: [],
    anchors: [],
    scripts: [],
    clickScripts: new Set(),
    hasDownloadLink: false,
    passwordForms: [],
    elements: new Map(),
    isApplication: false,
    isPartOfSite: false,
  };
  readonly open: { look: Look; element?: Attributes }[] = [];
  readonly #sheets: StyleSheets;
  readonly #references: Reference[] = [];
  /** The displayed text outside anchors, of which a mail program makes links itself. */
  #prose = "";
  #lastShown = "";
  #isAfterHidden = false;
  #inside: "script" | "title" | "style" | "unshown" | undefined;
  #anchor: Reference["anchor"];
  #action = "";

  constructor(html: string) {
    this.#sheets = new StyleSheets(html);
  }

  openTag(name: string, attributes: Attributes): void {
    const { page } = this;
    const outer = this.open.at(-1)?.look ?? PLAIN_LOOK;
    const look = lookOf(outer, name, attributes, this.#sheets.declarationsFor(name, attributes));
    const element = attributes.id ? { ...attributes, textContent: "" } : undefined;
    if (attributes.id && element && !page.elements.has(attributes.id)) page.elements.set(attributes.id, element);
    this.open.push({ look, element });
    if (name === "script" || name.endsWith(":script")) {
      this.#inside = NOT_CODE.test(attributes.type ?? "") ? "unshown" : "script";
    } else if (name === "style" || name === "title") this.#inside = name;
    else if (name === "base") page.base ??= absolute(attributes.href ?? "");
    else if (name === "link" && attributes.rel === "canonical") page.canonical = attributes.href;
    else if (name === "a" && attributes.download !== undefined) page.hasDownloadLink = true;
    else if (name === "form") this.#action = attributes.action?.trim() ?? "";
    else if (name === "hta:application") page.isApplication = true;
    else if (name === "input" && isPasswordField(attributes)) page.passwordForms.push(this.#action);
    else if (attributes["http-equiv"]?.trim().toLowerCase() === "refresh") {
      page.refresh ??= refreshTarget(attributes.content ?? "");
    }
    if (FRAME.test(name)) page.frame ??= attributes.src;
    if (name === "form") page.firstAction ??= this.#action;
    if (name !== "base") this.#readAttributes(name, attributes);
    if (this.#inside === "script") page.scripts.push("");
    if (!look.isGone && (BLOCK.test(name) || name === "td" || name === "th")) this.#show(BLOCK.test(name) ? "\n" : " ");
  }

  text(text: string): void {
    const { page } = this;
    const { look = PLAIN_LOOK, element } = this.open.at(-1) ?? {};
    if (element) element.textContent += text;
    if (this.#inside === "script") page.scripts[page.scripts.length - 1] += text;
    else if (this.#inside === "title") page.title += text;
    else if (this.#inside === "style") this.#readCss(text);
    else if (this.#inside) return;
    else if (!isHidden(look)) this.#show(text.replace(/\s+/g, " "));
    else if (text.trim()) {
      page.hiddenText += (this.#isAfterHidden || !page.hiddenText ? "" : "\n") + text.replace(/\s+/g, " ");
      this.#isAfterHidden = true;
      // Text in the background's colour still takes up room.
      if (!look.isGone && !look.isTiny && text.length > 20) this.#show(" ");
    } else if (!look.isGone && !look.isTiny) this.#show(" ");
  }

  closeTag(name: string): void {
    const closed = this.open.pop();
    this.#inside = undefined;
    if (CLICKED.test(name)) this.#anchor = undefined;
    if (name === "form") this.#action = "";
    if (BLOCK.test(name) && !closed?.look.isGone) this.#show("\n");
  }

  /** Outlook shows what is in a conditional comment, where mail keeps its buttons for it. */
  comment(text: string): void {
    if (!text.startsWith("[if")) return;
    for (const [, href = ""] of text.matchAll(/\shref=["']([^"']+)/gi)) {
      this.#references.push({ written: href.replaceAll("&amp;", "&"), role: "follow" });
    }
  }

  finish(): Page {
    const { page } = this;
    if (page.refresh) this.#references.push({ written: page.refresh, role: "follow" });
    for (const { written, role, anchor } of this.#references) {
      // Only a click makes a web address of a name with no scheme.
      const url = role === "follow" || page.base || /:|^\/\//.test(written) ? absolute(written, page.base) : undefined;
      if (!url) {
        page.isPartOfSite ||= /^(?:\.{0,2}\/|[\w-]{1,80}\/)/.test(written);
        continue;
      }
      if (anchor) anchor.href = url;
      page.urls.push(url);
      if (role !== "code") page.links.push({ url, role, ...(anchor && { text: anchor.text.trim() }) });
    }
    for (const link of linksInProse(this.#prose)) {
      page.links.push(link);
      page.urls.push(link.url);
    }
    if (page.base) page.passwordForms = page.passwordForms.map((action) => absolute(action, page.base) ?? action);
    return page;
  }

  #show(text: string): void {
    if (this.#isAfterHidden && /^\p{L}{2}$/u.test(this.#lastShown + text.charAt(0))) this.page.splitWords++;
    this.#isAfterHidden = false;
    this.#lastShown = text.slice(-1);
    this.page.text += text;
    if (this.#anchor) this.#anchor.text += text;
    this.#prose += this.#anchor ? " " : text;
  }

  #readAttributes(tag: string, attributes: Attributes): void {
    for (const [name, raw = ""] of Object.entries(attributes)) {
      const written = raw.trim();
      if (name.startsWith("on")) this.#addScript(written, !UNASKED_EVENT.test(name));
      else if (name === "style") this.#readCss(written);
      else if (name === "srcset") this.#readCss(written.replace(/(?:^|,\s*)(?=https?:|\/\/)/gi, " url("));
      else if (!URL_ATTRIBUTES.has(name) && !name.endsWith(":href")) continue;
      else if (/^(?:java|vb)script:/i.test(written.replace(/[\t\r\n]/g, "")))
        this.#addScript(written, CLICKED.test(tag));
      else if (tag.endsWith("script") && /^data:/i.test(written)) this.#addScript(contentOf(written), false);
      else if (CLICKED.test(tag) && name.endsWith("href")) this.#beginAnchor(written);
      else if (CLICKED.test(tag) || FRAME.test(tag)) this.#references.push({ written, role: "follow" });
      else this.#references.push({ written, role: RUNS.test(tag) ? "code" : "embedded" });
    }
  }

  #addScript(code: string, waits: boolean): void {
    if (waits) this.page.clickScripts.add(this.page.scripts.length);
    this.page.scripts.push(code);
  }

  #beginAnchor(written: string): void {
    if (!written) return;
    this.#anchor = { href: written, text: "" };
    this.page.anchors.push(this.#anchor);
    this.#references.push({ written, role: "follow", anchor: this.#anchor });
  }

  #readCss(css: string): void {
    for (const [, written = ""] of css.matchAll(CSS_ADDRESS)) this.#references.push({ written, role: "embedded" });
  }
}

function contentOf(dataUrl: string): string {
  const comma = dataUrl.indexOf(",");
  const content = percentDecode(dataUrl.slice(comma + 1));
  return /base64\s*$/i.test(dataUrl.slice(0, comma)) ? Buffer.from(content, "base64").toString() : content;
}

/** Kits also use a plain field, so that a browser gives no warning and a filter sees no password. */
function isPasswordField({ type = "text", name, id, placeholder, style = "" }: Attributes): boolean {
  if (type.trim().toLowerCase() === "password" || /text-security/i.test(style)) return true;
  const label = /^(?:(?:enter |your |e-?mail )*pass(?:word|wd|wort)|pwd|kennwort|mot de passe|contraseña|wachtwoord)$/i;
  return type.toLowerCase() === "text" && [name, id, placeholder].some((text) => label.test(text?.trim() ?? ""));
}

export function parsePage(html: string): Page {
  const reader = new PageReader(html);
  let tagStart = 0;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        tagStart = parser.startIndex;
        reader.openTag(name, attributes);
      },
      ontext: (text) => reader.text(text),
      onclosetag: (name) => reader.closeTag(name),
      oncomment: (text) => reader.comment(text),
    },
    { recognizeCDATA: true },
  );
  for (let at = 0, origin = 0; at < html.length; ) {
    parser.write(html.slice(at, at + CHUNK));
    at += CHUNK;
    if (reader.open.length > DEEPEST_NESTING) {
      origin += tagStart;
      at = origin;
      reader.open.length = 0;
      parser.reset();
    }
  }
  parser.end();
  return reader.finish();
}

export const readPage = (file: Sample): Page => parsePage(file.text);
