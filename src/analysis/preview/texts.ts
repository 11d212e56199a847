// Mail, invitations, web pages and plain text as layouts.
import { decodeWords } from "postal-mime";
import { messageReaders } from "../formats/mail/formats.ts";
import { headerValue } from "../formats/mail/headers.ts";
import type { Message } from "../formats/mail/message.ts";
import { invitationOf } from "../formats/web/calendar.ts";
import { isCalendar } from "../identify/calendar.ts";
import { sampleOf } from "../identify/index.ts";
import { isPage } from "../identify/page.ts";
import { isText } from "../identify/texts.ts";
import { type Content, element, type Layout, type Section } from "../layout.ts";
import { linksInProse } from "../links/prose.ts";
import type { Sample } from "../sample.ts";
import { canDecode } from "../vision/decode.ts";
import { drawingsIn } from "../vision/drawings.ts";
import type { Raster } from "../vision/raster.ts";
import { MAX_LETTERS } from "./pages.ts";
import { carriedPicture, readWebPage } from "./web-page.ts";

export interface TextLayout extends Layout {
  /** What it draws with cells, characters or SVG, which may be QR codes. */
  drawings?: (() => Promise<Raster>)[];
}

const MAX_LINKS = 200;

/** Undefined for a file that is not text. */
export async function textLayout(file: Sample): Promise<TextLayout | undefined> {
  const reader = messageReaders.find(({ accepts }) => file.once(accepts));
  if (reader) return mailLayout(file.once(reader.read));
  if (isCalendar(file)) return invitationLayout(file);
  if (!["text", "script", "email"].includes(file.type.group) && !isText(file.headText)) return undefined;
  return bodyLayout(file.text, file.type.tag !== "xml" && file.once(isPage) ? "html" : "source");
}

function bodyLayout(text: string, format: "html" | "text" | "source"): TextLayout {
  const drawings = drawingsIn(text, format === "html");
  if (format === "html") {
    const { content, isCut } = readWebPage(text);
    return { sections: [{ kind: "page", content }], isCut, drawings, pictureNamed: carriedPicture };
  }
  const head = text.slice(0, MAX_LETTERS).replace(/\r\n?/g, "\n");
  const content = element("preformatted", format === "text" ? withLinks(head) : [head]);
  return {
    sections: [{ kind: format === "text" ? "page" : "text", content }],
    isCut: text.length > MAX_LETTERS,
    drawings,
  };
}

function withLinks(text: string): Content[] {
  const content: Content[] = [];
  let from = 0;
  for (const { url } of linksInProse(text).slice(0, MAX_LINKS)) {
    const at = text.indexOf(url, from);
    if (at < 0) continue;
    content.push(text.slice(from, at), element("run", [url], { link: url }));
    from = at + url.length;
  }
  return [...content, text.slice(from)];
}

function invitationLayout(file: Sample): TextLayout {
  const { fields, text, format } = invitationOf(file);
  return { ...bodyLayout(text, format), fields };
}

async function mailLayout({ headers, from, subject, parts, failures }: Message): Promise<TextLayout> {
  const header = (name: string) => decodeWords(headerValue(headers, name));
  // A mail program shows the HTML where there is both.
  const format = parts.some(({ body }) => body?.format === "html") ? "html" : "text";
  const bodies = parts.flatMap(({ body }) => (body?.format === format ? [body.text] : []));
  const layout = bodyLayout(bodies.join("\n"), format);
  const inlineName = ({ contentId, name }: Message["parts"][number]) => `cid:${contentId ?? name}`;
  const isInline = (part: Message["parts"][number]) => bodies.some((body) => body.includes(inlineName(part)));
  const attached = parts.slice(0, 200).filter((part) => !part.body && part.name !== "body.rtf" && !isInline(part));
  const sections: Section[] = [...layout.sections];
  for (const part of attached) {
    const file = await sampleOf(part.bytes);
    const picture = element("picture", [], { source: `part:${parts.indexOf(part)}` });
    if (canDecode(file)) sections.push({ kind: "page", title: part.name, content: element("block", [picture]) });
    if (isCalendar(file)) sections.push(invitationSection(invitationLayout(file)));
  }
  const fields: [string, string][] = [
    ["From", from?.name ? `${from.name} <${from.address}>` : (from?.address ?? "")],
    ["Reply to", header("reply-to")],
    ["To", header("to")],
    ["Cc", header("cc")],
    ["Date", header("date")],
    ["Subject", subject],
    ["Attached", attached.map(({ name }) => name).join(", ")],
  ];
  const pictureNamed = (source: string) =>
    carriedPicture(source) ??
    parts.find(
      (part, at) => source === `part:${at}` || source === inlineName(part) || source.startsWith(`cid:${part.name}@`),
    )?.bytes;
  return {
    ...layout,
    sections,
    fields: fields.filter(([, value]) => value),
    pictureNamed,
    isCut: layout.isCut || failures.length > 0,
  };
}

function invitationSection({ fields = [], sections }: Layout): Section {
  const lines = fields.map(([label, value]) => element("block", [`${label}: ${value}`]));
  return {
    kind: "page",
    title: "Invitation",
    content: element("block", [...lines, ...sections.map(({ content }) => content)]),
  };
}
