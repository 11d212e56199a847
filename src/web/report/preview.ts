// A file's preview, for views/file/preview.eta.
import { PAGES_AT_ONCE } from "../../analysis/preview/model.ts";
import type { FileDetails } from "../../analysis/report.ts";
import { revealHidden } from "../../format.ts";
import type { Source } from "../../services/files/source.ts";
import type { ShownFile } from "../../services/previews/previews.ts";
import { helpers } from "../helpers.ts";
import { type Destination, PreviewMarkup } from "./preview-markup.ts";

const SECTION_KINDS = ["page", "sheet", "slide", "text"];
const PICTURED_TYPES =
  /^(?:pdf|docx?|xlsx?|pptx?|od[tspg]|rtf|email|outlook|html|png|jpeg|gif|webp|tiff|avif|bmp|svg)$/;

interface Leaf {
  kind: string;
  title?: string;
  isHidden?: boolean;
  /** Ours, and safe to show as it is. */
  markup: string;
  hiddenText?: string;
}

export interface PreviewPageData {
  problem?: string;
  notes: string[];
  fields: { label: string; value: string }[];
  leaves: Leaf[];
  destinations: Destination[];
  hasHiddenText: boolean;
  /** For a file that is shown as pixels, whose words cannot be selected. */
  text?: string;
  stylesheet: { href: string; rules: string };
  pager?: { previous?: string; next?: string };
}

export function previewPage({ sha256, inner }: Source, preview: ShownFile, page = 1): PreviewPageData {
  const path = `/files/${sha256}/preview`;
  const markup = new PreviewMarkup(preview, (number) => helpers.link(`${path}/${number}`, { inner }));
  const { problem, notes, sections, pages, pageCount, text } = preview;
  const isPixels = sections.length === 0;
  const leaves: Leaf[] = isPixels
    ? pages.map((each) => ({
        kind: "pixels",
        title: pageCount > 1 ? `Page ${each.number} of ${pageCount}` : undefined,
        markup: markup.figure(each, `Page ${each.number}`),
        hiddenText: each.hiddenText,
      }))
    : sections.map(({ kind, title, isHidden, content }) => ({
        kind: SECTION_KINDS.includes(kind) ? kind : "page",
        title: title && revealHidden(title),
        isHidden,
        markup: markup.of(content),
      }));
  const linkTo = (number: number) =>
    number >= 1 && number <= pageCount ? helpers.link(path, { inner, page: number }) : undefined;
  const first = pages[0]?.number ?? page;
  const pager = { previous: linkTo(first - PAGES_AT_ONCE), next: linkTo(first + PAGES_AT_ONCE) };
  return {
    problem,
    notes,
    fields: preview.fields.map(([label, value]) => ({ label, value: revealHidden(value) })),
    leaves,
    destinations: markup.destinations,
    hasHiddenText: markup.hasHiddenText || leaves.some((leaf) => leaf.isHidden || leaf.hiddenText),
    text: isPixels ? text : undefined,
    stylesheet: { href: helpers.link(`${path}/style.css`, { inner }), rules: markup.styles.sheet },
    pager: isPixels && pageCount > PAGES_AT_ONCE ? pager : undefined,
  };
}

/** Only for kinds of file whose look says something. */
export const hasThumbnail = ({ type = "", tags = [] }: Partial<Pick<FileDetails, "type" | "tags">>): boolean =>
  PICTURED_TYPES.test(type) || tags.includes("calendar");
