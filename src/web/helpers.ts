// What every template can call by name.
import { PATH_SEPARATOR, type Verdict } from "../analysis/report.ts";
import { judge, VERDICT_WORDS } from "../analysis/verdict/levels.ts";
import { formatBytes, plural, revealHidden, shorten } from "../format.ts";
import type { ResultRow } from "../services/search/results.ts";
import { icon } from "./icons.ts";

const DATE_FORMAT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

export const helpers = {
  icon,
  formatBytes,
  plural,
  shorten,
  revealHidden,
  verdictWord: (verdict: Verdict | null): string => (verdict ? VERDICT_WORDS[verdict] : "Scanning"),

  number: (count: number): string => count.toLocaleString("en-US"),
  shortHash: (hash: string): string => hash.slice(0, 12),

  /** Like `revealHidden`, but line ends stay line ends. */
  revealInLines: (text: string): string => text.split(/\r?\n/).map(revealHidden).join("\n"),

  /** The files on the way to an inner file. */
  namesIn: (innerPath: string): string[] => innerPath.split(PATH_SEPARATOR),

  reportPath: (row: ResultRow): string => (row.kind === "file" ? `/files/${row.sha256}` : `/urls/${row.id}`),
  rowName: (row: ResultRow): string => revealHidden(row.kind === "file" ? row.fileName : row.url),

  /** Markup: the attribute that marks a link as the page being shown. */
  currentIf: (isCurrent: boolean): string => (isCurrent ? ' aria-current="page"' : ""),

  /** The colour of a finding: below `suspicious` it is a note. */
  toneOf(level: number): Exclude<Verdict, "undetected"> | "note" {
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
