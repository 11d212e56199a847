// A hunt's state and what it found, for the templates in views/hunts/.
import type { HuntSummary } from "../services/hunts/hunts.ts";
import type { LiveHuntView } from "../services/hunts/live.ts";
import type { ResultRequest, ResultView } from "../services/hunts/results.ts";
import type { Page } from "../services/listing.ts";
import { type Look, lookOf } from "./look.ts";
import type { Paged } from "./navigation.ts";

export type WithLook<Hunt> = Hunt & { look: Look };

interface ResultRow extends ResultView {
  /** The rules that matched, by the inner file in which they did. */
  places: { path: string; rules: string[] }[];
}

export interface Results extends Paged<ResultRow> {
  showsGaps: boolean;
}

const LOOKS: Record<HuntSummary["status"] | "on" | "off", Look> = {
  queued: lookOf("pending", "Waiting"),
  running: { tone: "accent", icon: "pending", words: "Running" },
  finished: { tone: "accent", icon: "check", words: "Finished" },
  cancelled: lookOf("note", "Cancelled"),
  stopped: lookOf("suspicious", "Stopped"),
  on: { tone: "accent", icon: "target", words: "On" },
  off: lookOf("note", "Off"),
};

function stateOf(hunt: HuntSummary | LiveHuntView): keyof typeof LOOKS {
  if ("status" in hunt) return hunt.status;
  if (hunt.enabled) return "on";
  return hunt.problem ? "stopped" : "off";
}

export function withLook<Hunt extends HuntSummary | LiveHuntView>(hunt: Hunt): WithLook<Hunt> {
  return { ...hunt, look: LOOKS[stateOf(hunt)] };
}

function placesOf({ hits }: ResultView): ResultRow["places"] {
  const paths = [...new Set(hits.map((hit) => hit.path))];
  return paths.map((path) => ({ path, rules: hits.filter((hit) => hit.path === path).map((hit) => hit.rule) }));
}

export function resultsOf(page: Page<ResultView>, asked: ResultRequest): Results {
  const items = page.items.map((result) => ({ ...result, places: placesOf(result) }));
  return { page: { ...page, items }, isFirstPage: !asked.cursor, showsGaps: asked.show === "incomplete" };
}
