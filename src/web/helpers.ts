// What every template can call by name.
import type { Verdict } from "../analysis/report.ts";
import { judge } from "../analysis/verdict.ts";
import { formatBytes, plural, revealHidden, shorten } from "../format.ts";
import { icon } from "./icons.ts";

const VERDICT_WORDS: Record<Verdict, string> = {
  malicious: "Malicious",
  suspicious: "Suspicious",
  incomplete: "Incomplete",
  undetected: "No threats found",
};

const DATE_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

export const helpers = {
  icon,
  formatBytes,
  plural,
  shorten,
  revealHidden,
  verdictWord: (verdict: Verdict | null): string => (verdict ? VERDICT_WORDS[verdict] : "Scanning"),

  /** The colour of a finding: below `suspicious` it is a note. */
  toneOf(level: number): string {
    const { verdict } = judge([{ level }], false);
    return verdict === "undetected" ? "note" : verdict;
  },

  /** Markup. */
  time(when: string | number): string {
    const date = new Date(when);
    return `<time datetime="${date.toISOString()}">${DATE_FORMAT.format(date)} UTC</time>`;
  },

  /** A path with a query, leaving out what is empty. */
  link(path: string, query: Record<string, string | number | null | undefined>): string {
    const given = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
    return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
  },

  /** The search for `modifier:value`. */
  pivot(modifier: string, value: string): string {
    const quoted = /^[\w.-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, "\\$&")}"`;
    return `/search?${new URLSearchParams({ q: modifier ? `${modifier}:${quoted}` : value })}`;
  },

  /** `entryPoint` as "Entry point". */
  labelOf(key: string): string {
    const words = key.replace(/(?<=[a-z\d])(?=[A-Z])|_/g, " ").toLowerCase();
    const spelled = words.replace(/\b(pe|elf|pdf|rtf|vba|url|html|apk|lnk|ole|dll|id|ip|md5|dde|os)\b/g, (word) =>
      word.toUpperCase(),
    );
    return spelled.charAt(0).toUpperCase() + spelled.slice(1);
  },
};
