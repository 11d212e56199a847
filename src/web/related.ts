// The short lists of related files and URLs, for views/search/related.eta.
import type { Page } from "../services/listing.ts";
import type { HostStanding } from "../services/search/hosts.ts";
import type { ResultRow } from "../services/search/results.ts";
import type { IconName } from "./icons.ts";

/** Of each list. A link leads to the search for the rest. */
export const RELATED_SHOWN = { limit: 10 };

export interface RelatedList {
  title: string;
  icon: IconName;
  rows: (ResultRow & { remark?: string })[];
  /** The search for all of them, if there are more. */
  more?: string;
  emptyText: string;
}

export function startOf(page: Page<ResultRow>, queryForAll: string): Pick<RelatedList, "rows" | "more"> {
  return { rows: page.items, more: page.cursor ? queryForAll : undefined };
}

export function hostPath({ kind, name }: Pick<HostStanding, "kind" | "name">): string {
  return `/${kind === "domain" ? "domains" : "addresses"}/${encodeURIComponent(name)}`;
}
