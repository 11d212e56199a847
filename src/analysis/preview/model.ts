// What an analysis process says a file looks like. It holds no markup, and no pixels but those that we encoded.
import type { Layout, Section } from "../layout.ts";
import type { Box } from "../vision/raster.ts";

/** The pages of a PDF or the frames of a picture are drawn this many at a time. */
export const PAGES_AT_ONCE = 4;
export const MAX_PREVIEW_PAGES = 500;
export const MAX_PREVIEW_BYTES = 24 * 1024 ** 2;

export interface Mark {
  kind: "code" | "link";
  box: Box;
  /** Where it leads, or else what the code says. */
  text: string;
}

export interface PreviewPage {
  /** From 1. */
  number: number;
  width: number;
  height: number;
  /** In base64. */
  webp: string;
  marks: Mark[];
  hiddenText?: string;
}

export interface Preview {
  /** As displayed. */
  text: string;
  /** A PDF's pages, a picture's frames, or the pictures in a mail or a document. */
  pageCount: number;
  /** Those from the one that was asked for. The pictures in a mail or a document all come at once. */
  pages: PreviewPage[];
  fields: NonNullable<Layout["fields"]>;
  /** A picture's `source` is the number of its page, or an address that was not loaded. */
  sections: Section[];
  /** For each link that a filter or a redirect wraps, the address inside. */
  unwrapped: [link: string, target: string][];
  /** What is left out, and why. */
  notes: string[];
  /** WebP, in base64. */
  thumbnail?: string;
}

export const EMPTY_PREVIEW: Preview = {
  text: "",
  pageCount: 0,
  pages: [],
  fields: [],
  sections: [],
  unwrapped: [],
  notes: [],
};

export const firstPageWith = (page: number): number => page - ((page - 1) % PAGES_AT_ONCE);
