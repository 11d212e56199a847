import { VERDICTS, type Verdict } from "../analysis/report.ts";
import { SUSPICIOUS_LEVEL } from "../analysis/verdict/levels.ts";
import type { Result } from "../client/index.ts";
import { plural, revealHidden, shorten } from "../format.ts";

/** A finished report, made here or by a server, which tells a stranger no paths or reasons. */
export interface ScanReport extends Pick<Result<"getFile">, "securityLevel" | "findings" | "unscanned" | "allowed"> {
  verdict: Verdict;
}

export type ScanResult = { path: string; report: ScanReport } | { path: string; error: string };

export interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

export interface PrinterOptions {
  total: number;
  /** What the summary counts. */
  noun?: string;
  json: boolean;
  /** Leave out files in which nothing was found. */
  quiet: boolean;
  colour: boolean;
  stdout: Output;
  stderr: Output;
}

const SHOWN_LINES = 10;
const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";
const COLOURS: Record<Verdict | "error", number> = {
  malicious: 31,
  suspicious: 33,
  incomplete: 36,
  undetected: 32,
  error: 35,
};

/** Results go to standard output; progress and the summary to standard error. */
export class ScanPrinter {
  readonly #options: PrinterOptions;
  readonly #counts = { malicious: 0, suspicious: 0, incomplete: 0, undetected: 0, error: 0 };
  readonly #startedAt = Date.now();
  #printed = 0;
  #progress = "";
  #progressAt = 0;

  constructor(options: PrinterOptions) {
    this.#options = options;
  }

  progress(done: number, path: string): void {
    const { stderr, total } = this.#options;
    if (!stderr.isTTY) return;
    // Wide characters take two columns, and a line that wraps cannot be erased.
    const line = `[${done}/${total}] ${revealHidden(path)}`;
    this.#progress = shorten(line, Math.floor(((stderr.columns || 80) - 1) / (/[^ -~]/.test(line) ? 2 : 1)));
    if (Date.now() - this.#progressAt < PROGRESS_INTERVAL_MS) return;
    this.#progressAt = Date.now();
    stderr.write(CLEAR_LINE + this.#progress);
  }

  print(result: ScanResult): void {
    const { json, quiet, stdout, stderr } = this.#options;
    const outcome = "error" in result ? "error" : result.report.verdict;
    this.#counts[outcome]++;
    if (quiet && outcome === "undetected") return;
    if (this.#progress) stderr.write(CLEAR_LINE);
    stdout.write(json ? `${this.#printed++ === 0 ? "[" : ","}\n${asJson(result)}` : this.#asText(result));
    // JSON leaves its line open, and progress would overwrite it.
    if (json && stdout.isTTY) stdout.write("\n");
    if (this.#progress) stderr.write(this.#progress);
  }

  /** Ends the output, and gives clamscan's exit code: 0 nothing found, 1 found, 2 an error or something unexamined. */
  finish(skipped = 0): number {
    const { json, total, noun = "file", stdout, stderr } = this.#options;
    const counts = this.#counts;
    if (this.#progress) stderr.write(CLEAR_LINE);
    if (json) {
      stdout.write(this.#printed === 0 ? "[]\n" : "\n]\n");
    } else {
      const parts = VERDICTS.filter((verdict) => counts[verdict] > 0).map((verdict) => `${counts[verdict]} ${verdict}`);
      if (counts.error > 0) parts.push(plural(counts.error, "error"));
      if (skipped > 0) parts.push(`${plural(skipped, "link or device", "links or devices")} skipped`);
      const seconds = ((Date.now() - this.#startedAt) / 1000).toFixed(1);
      stderr.write(`\n${plural(total, noun)} in ${seconds} s${parts.length > 0 ? ": " : ""}${parts.join(", ")}\n`);
    }
    if (counts.malicious + counts.suspicious > 0) return 1;
    return counts.incomplete + counts.error > 0 ? 2 : 0;
  }

  #asText(result: ScanResult): string {
    const path = revealHidden(result.path);
    if ("error" in result) return `${path}: ${this.#paint("error")}: ${revealHidden(result.error)}\n`;
    const { verdict, securityLevel, findings, unscanned, allowed } = result.report;
    const after = (lead: string, text?: string): string => (text ? lead + text : "");
    const lines = [
      ...firstLines(
        findings
          .filter(({ level }) => level >= SUSPICIOUS_LEVEL)
          .map(
            ({ name, engine, level, path, reason }) =>
              `${name} (${engine}, ${level})${after(" in ", path)}${after(": ", reason)}`,
          ),
      ),
      ...firstLines(unscanned.map(({ path, reason }) => `Not examined${after(": ", path)}: ${reason}`)),
      ...(allowed === undefined ? [] : [`Allowed by an administrator: ${allowed}`]),
    ];
    const level = securityLevel >= SUSPICIOUS_LEVEL ? ` (${securityLevel})` : "";
    return `${path}: ${this.#paint(verdict)}${level}\n${lines.map((line) => `  ${revealHidden(line)}\n`).join("")}`;
  }

  #paint(word: keyof typeof COLOURS): string {
    return this.#options.colour ? `\x1b[${COLOURS[word]}m${word}\x1b[0m` : word;
  }
}

function firstLines(lines: string[]): string[] {
  const rest = lines.length - SHOWN_LINES;
  return rest > 0 ? [...lines.slice(0, SHOWN_LINES), `… and ${rest} more; --json lists them`] : lines;
}

function asJson(result: ScanResult): string {
  return terminalSafeJson("error" in result ? result : { path: result.path, status: "done", ...result.report });
}

/** JSON.stringify leaves some characters that terminals obey as they are. */
export function terminalSafeJson(value: object): string {
  return JSON.stringify(value).replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
