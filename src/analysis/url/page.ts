// A page's title and refresh: the HTML Standard, "shared declarative refresh steps".
import { Tokenizer } from "htmlparser2";
import iconv from "iconv-lite";
import { shorten } from "../../format.ts";
import { decodeText, utf16Order } from "../text.ts";

export interface Page {
  title?: string;
  base?: string;
  /** The target of the first meta refresh, as written. */
  refresh?: string;
}

/** This runs outside the isolated pool, so it reads a bounded part with a tokenizer that is linear in it. */
const READ_BYTES = 2 * 1024 * 1024;
/** A slower refresh is a session that times out, not a redirect. */
const MAX_REFRESH_SECONDS = 60;

export function refreshTarget(content: string): string | undefined {
  const [, seconds, rest] = /^([\d.]+)(?:\s*[;,]\s*|\s+)(?:url\s*=\s*)?(.*)/is.exec(content.trim()) ?? [];
  if (!rest || Number.parseInt(seconds ?? "", 10) > MAX_REFRESH_SECONDS) return undefined;
  const quote = /^["']/.exec(rest)?.[0];
  return (quote ? rest.split(quote)[1] : rest) || undefined;
}

export function readPage(bytes: Buffer, contentType = ""): Page {
  if (contentType && !/html/i.test(contentType)) return {};
  const html = decode(bytes.subarray(0, READ_BYTES), contentType);
  if (!contentType && !html.trimStart().startsWith("<")) return {};
  const page: Page = {};
  let tag = "";
  let attribute = "";
  let value = "";
  let title = "";
  const attributes = new Map<string, string>();
  const addText = (text: string) => {
    if (tag === "title" && page.title === undefined) title += text;
  };
  const endOpenTag = () => {
    if (tag === "base") page.base ??= attributes.get("href");
    if (tag === "meta" && attributes.get("http-equiv")?.trim().toLowerCase() === "refresh") {
      page.refresh ??= refreshTarget(attributes.get("content") ?? "");
    }
  };
  const ignore = () => undefined;
  const tokenizer = new Tokenizer(
    {},
    {
      onopentagname(start, end) {
        tag = html.slice(start, end).toLowerCase();
        attributes.clear();
      },
      onattribname(start, end) {
        attribute = html.slice(start, end).toLowerCase();
        value = "";
      },
      onattribdata(start, end) {
        value += html.slice(start, end);
      },
      onattribentity(codePoint) {
        value += String.fromCodePoint(codePoint);
      },
      onattribend() {
        if (!attributes.has(attribute)) attributes.set(attribute, value);
      },
      onclosetag() {
        if (tag === "title") page.title ??= shorten(title.replace(/\s+/g, " ").trim(), 300);
        tag = "";
      },
      onopentagend: endOpenTag,
      onselfclosingtag: endOpenTag,
      ontext: (start, end) => addText(html.slice(start, end)),
      ontextentity: (codePoint) => addText(String.fromCodePoint(codePoint)),
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
      onend: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
  return page;
}

function decode(bytes: Buffer, contentType: string): string {
  const isMarked = utf16Order(bytes) || bytes.toString("hex", 0, 3) === "efbbbf";
  const declared = /charset ?= ?["']?([\w-]+)/i.exec(`${contentType} ${bytes.toString("latin1", 0, 1024)}`)?.[1];
  // A UTF label adds nothing to what the bytes show, and a false one must not hide the markup.
  const isLegacy = declared && /^(?:iso|windows|cp|koi|gb|big5|shift|euc|latin)/i.test(declared);
  return !isMarked && isLegacy && iconv.encodingExists(declared) ? iconv.decode(bytes, declared) : decodeText(bytes);
}
