// HTML: the WHATWG HTML standard, read as leniently as a browser reads it.
import { Parser } from "htmlparser2";
import type { Sample } from "../../sample.ts";

/** What the checks need from a web page, an SVG picture or a mail's HTML body. */
export interface Page {
  title: string;
  /** As displayed, one block a line. */
  text: string;
  /** Every address that it links to or loads, with character references resolved. */
  urls: string[];
  anchors: { href: string; text: string }[];
  /** Script elements, event handlers and script links. */
  scripts: string[];
  /** The action of each form that has a password field; empty for none. */
  passwordForms: string[];
  refresh?: string;
  isApplication: boolean;
  /** It refers to other files of its site by relative addresses, which a lone attachment cannot. */
  isPartOfSite: boolean;
}

const URL_ATTRIBUTES = ["href", "src", "xlink:href", "data", "background", "poster"];
const BLOCK = /^(?:p|div|br|tr|li|h[1-6]|table|blockquote|pre|hr)$/;
const NOT_CODE = /json|template|text\/(?:plain|html)|importmap/i;
/** The parser's list of open elements costs time in proportion to its length, so it is begun afresh past this. */
const DEEPEST_NESTING = 500;
const CHUNK = 16_384;

export function parsePage(html: string): Page {
  const page: Page = {
    title: "",
    text: "",
    urls: [],
    anchors: [],
    scripts: [],
    passwordForms: [],
    isApplication: false,
    isPartOfSite: false,
  };
  let inside: "script" | "title" | "unshown" | undefined;
  let anchor: Page["anchors"][number] | undefined;
  let action = "";
  let depth = 0;
  let tagStart = 0;
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        depth++;
        tagStart = parser.startIndex;
        readAttributes(page, attributes);
        if (name === "script" || name.endsWith(":script")) {
          inside = NOT_CODE.test(attributes.type ?? "") ? "unshown" : "script";
          if (inside === "script") page.scripts.push("");
        } else if (name === "style") inside = "unshown";
        else if (name === "title") inside = "title";
        else if (name === "form") action = attributes.action?.trim() ?? "";
        else if (name === "hta:application") page.isApplication = true;
        else if (name === "input" && attributes.type?.toLowerCase() === "password") page.passwordForms.push(action);
        else if (name === "a" && attributes.href) {
          anchor = { href: attributes.href.trim(), text: "" };
          page.anchors.push(anchor);
        } else if (attributes["http-equiv"]?.toLowerCase() === "refresh")
          page.refresh = /url\s?=\s?['"]?([^'"]+)/i.exec(attributes.content ?? "")?.[1];
        page.text += BLOCK.test(name) ? "\n" : name === "td" ? " " : "";
      },
      ontext(text) {
        if (inside === "script") page.scripts[page.scripts.length - 1] += text;
        else if (inside === "title") page.title += text;
        else if (!inside) {
          page.text += text.replace(/\s+/g, " ");
          if (anchor) anchor.text += text;
        }
      },
      onclosetag(name) {
        depth--;
        inside = undefined;
        if (name === "a") anchor = undefined;
        if (name === "form") action = "";
        if (BLOCK.test(name)) page.text += "\n";
      },
    },
    { recognizeCDATA: true },
  );
  for (let at = 0, origin = 0; at < html.length; ) {
    parser.write(html.slice(at, at + CHUNK));
    at += CHUNK;
    if (depth > DEEPEST_NESTING) {
      origin += tagStart;
      at = origin;
      depth = 0;
      parser.reset();
    }
  }
  parser.end();
  if (page.refresh) page.urls.push(page.refresh);
  return page;
}

function readAttributes(page: Page, attributes: Record<string, string>): void {
  for (const [name, raw] of Object.entries(attributes)) {
    const value = raw.trim();
    if (name.startsWith("on")) page.scripts.push(value);
    else if (!URL_ATTRIBUTES.includes(name)) continue;
    else if (/^(?:java|vb)script:/i.test(value)) page.scripts.push(value);
    else if (/^(?:https?|ftp):/i.test(value)) page.urls.push(value);
    else if (value.startsWith("//")) page.urls.push(`https:${value}`);
    else if (/^(?:\.{0,2}\/|[\w-]{1,80}\/)/.test(value)) page.isPartOfSite = true;
  }
}

export const readPage = (file: Sample): Page => parsePage(file.text);
