// One source of rules or lists, for views/admin/source.eta.
import { plural } from "../../format.ts";
import type { Source } from "../../services/admin/sources.ts";
import { type Look, lookOf } from "../look.ts";
import { duration } from "./duration.ts";

export interface SourceRow {
  source: Source;
  look: Look;
  /** Such as "3 hashes". */
  holdings: string[];
  origin: string;
  changed?: string;
  /** When its server last answered well, in words. */
  checked?: string;
  /** What could not be used, in words. Empty if all could. */
  losses: string;
  buttons: { action: string; label: string; danger?: boolean }[];
}

const UNITS = [
  ["rules", "rule", "rules"],
  ["hashes", "hash", "hashes"],
  ["urls", "URL", "URLs"],
  ["domains", "domain", "domains"],
  ["addresses", "address", "addresses"],
  ["roots", "trusted root", "trusted roots"],
  ["popular", "popular host", "popular hosts"],
] as const;

const ORIGINS: Record<Source["origin"], string> = {
  starter: "Built in",
  folder: "From RULES_DIR",
  saved: "Written here",
  settings: "From FEEDS",
  administrator: "Added here",
  import: "Imported",
};

const ago = (when?: string): string | undefined => when && `${duration(Date.now() - Date.parse(when))} ago`;

function stateOf(source: Source): Look {
  if (!source.enabled) return lookOf("note", "Off");
  if (source.isUpdating) return lookOf("pending", "Updating");
  if (source.error) return lookOf("malicious", "Failed");
  if (source.problemCount > 0) return lookOf("suspicious", "Has errors");
  return source.count > 0 ? lookOf("undetected", "In use") : lookOf("note", "Nothing loaded");
}

function checkOf({ url, error, checkedAt }: Source): string | undefined {
  if (!url) return undefined;
  if (!checkedAt) return "Never downloaded";
  return `${error ? "Last success" : "Checked"} ${ago(checkedAt)}`;
}

function holdingsOf({ counts }: Source): string[] {
  return UNITS.flatMap(([kind, one, many]) => (counts[kind] ? plural(counts[kind], one, many) : []));
}

function lossesOf({ badLines, dropped }: Source): string {
  const losses = [
    badLines > 0 && plural(badLines, "bad line"),
    dropped > 0 && `${plural(dropped, "entry", "entries")} left out`,
  ];
  return losses.filter(Boolean).join(", ");
}

function buttonsOf({ origin, url, enabled }: Source, downloads: boolean): SourceRow["buttons"] {
  const buttons: SourceRow["buttons"] = [];
  if (!["settings", "administrator", "import"].includes(origin)) return buttons;
  if (url && enabled && downloads) buttons.push({ action: "update", label: "Update" });
  buttons.push(enabled ? { action: "switch-off", label: "Switch off" } : { action: "switch-on", label: "Switch on" });
  if (origin !== "settings") buttons.push({ action: "remove", label: "Remove", danger: true });
  return buttons;
}

export function sourceRow(source: Source, downloads: boolean): SourceRow {
  return {
    source,
    look: stateOf(source),
    holdings: holdingsOf(source),
    origin: ORIGINS[source.origin],
    changed: ago(source.updatedAt),
    checked: checkOf(source),
    losses: lossesOf(source),
    buttons: buttonsOf(source, downloads),
  };
}
