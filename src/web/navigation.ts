// Where the reader is: in the masthead, among a page's tabs, and in a long list.
import type { Page } from "../services/listing.ts";

/** For views/partials/tabs.eta. */
export interface Tab {
  href: string;
  label: string;
  current: boolean;
  count?: number;
}

/** For views/partials/pager.eta. */
export interface Paged<Item> {
  page: Page<Item>;
  isFirstPage: boolean;
}

interface Navigation {
  /** The first segment of the path of the masthead's current link. */
  section: string;
  afterLogin: string;
}

/** Pages that belong under another link of the masthead. */
const PARENT_SECTIONS = new Map([
  ["upload", ""],
  ["downloads", "peers"],
]);

/** A stranger who logs in from one of these comes back to it. */
const LOOKUP_PAGES = /^\/(files|urls|search)\b/;

export function navigationAt(path: string, next = "/"): Navigation {
  const segment = path.split(/[/?]/)[1] ?? "";
  const destination = LOOKUP_PAGES.test(path) ? path : next;
  return { section: PARENT_SECTIONS.get(segment) ?? segment, afterLogin: destination === "/" ? "" : destination };
}
