// A stretch of a file's bytes as strings or as a hex dump, for views/file/content.eta.
import { CONTENT_LIMITS, type readHex, type readStrings, type Stretch } from "../../services/files/content.ts";
import type { Source } from "../../services/files/source.ts";
import { helpers } from "../helpers.ts";
import type { Tab } from "../navigation.ts";
import { type InnerBar, innerBarOf } from "./inner-bar.ts";

const ROW = 16;

export interface ContentRequest {
  source: Source;
  view: "strings" | "hex";
  values: { inner?: string; offset: string; minLength: string };
}

export interface ContentPage extends Pick<ContentRequest, "view" | "values"> {
  minLength: typeof CONTENT_LIMITS.minLength;
  views: Tab[];
  inner?: InnerBar;
  /** This and the rest are absent if the request was refused. */
  range?: { first: number; last: number; size: number; goesOn: boolean };
  rows?: { address: string; columns: string }[];
  strings?: { address: string; href: string; text: string; isWide: boolean }[];
  pager?: { first?: string; previous?: string; next?: string; last?: string };
}

type Read = Awaited<ReturnType<typeof readHex | typeof readStrings>>;

const addressOf = (offset: number): string => `0x${offset.toString(16).padStart(8, "0")}`;

function linkTo({ source, view, values }: ContentRequest, offset = 0): string {
  return helpers.link(`/files/${source.sha256}/content`, {
    inner: source.inner,
    view,
    offset: offset && addressOf(offset),
    minLength: values.minLength,
  });
}

/** The columns of a hex dump, as `hexdump -C` lays them out. */
function hexRows(hex: string, offset: number): ContentPage["rows"] {
  const all = Buffer.from(hex, "hex");
  return Array.from({ length: Math.ceil(all.length / ROW) }, (_, index) => {
    const row = all.subarray(index * ROW, (index + 1) * ROW);
    const spaced = row.toString("hex").replace(/../g, "$& ");
    const bytes = `${spaced.slice(0, 24)} ${spaced.slice(24)}`.padEnd(3 * ROW + 1);
    const text = row.toString("latin1").replace(/[^ -~]/g, ".");
    return { address: addressOf(offset + index * ROW), columns: `${bytes} ${text}\n` };
  });
}

function pagerOf(asked: ContentRequest, { offset, nextOffset, size }: Stretch): ContentPage["pager"] {
  if (offset === 0 && nextOffset === null) return undefined;
  const step = CONTENT_LIMITS.length.default;
  const isHex = asked.view === "hex";
  return {
    first: offset > 0 ? linkTo(asked) : undefined,
    previous: isHex && offset > 0 ? linkTo(asked, Math.max(0, offset - step)) : undefined,
    next: nextOffset !== null ? linkTo(asked, nextOffset) : undefined,
    last: isHex && nextOffset !== null ? linkTo(asked, Math.ceil((size - step) / ROW) * ROW) : undefined,
  };
}

export function contentPage(asked: ContentRequest, read?: Read): ContentPage {
  const viewLink = (view: ContentRequest["view"], label: string): Tab => ({
    href: linkTo({ ...asked, view }, read?.offset),
    label,
    current: view === asked.view,
  });
  const views = [viewLink("strings", "Strings"), viewLink("hex", "Hex")];
  const inner = innerBarOf(asked.source, asked.view);
  const form = { inner, view: asked.view, values: asked.values, minLength: CONTENT_LIMITS.minLength, views };
  if (!read) return form;

  const { offset, nextOffset, size } = read;
  const range = { first: offset, last: (nextOffset ?? size) - 1, size, goesOn: nextOffset !== null };
  const page = { ...form, range, pager: pagerOf(asked, read) };
  if ("hex" in read) return { ...page, rows: hexRows(read.hex, offset) };
  const strings = read.items.map((string) => ({
    address: addressOf(string.offset),
    href: linkTo({ ...asked, view: "hex" }, string.offset - (string.offset % ROW)),
    text: string.text,
    isWide: string.encoding === "utf-16",
  }));
  return { ...page, strings };
}
