import type { Sighting } from "../browser/sighting.ts";
import type { IntelSnapshot } from "../engines/index.ts";
import type { Note } from "../notes.ts";
import type { Limits } from "../pipeline/budget.ts";
import type { ScanOptions } from "../pipeline/scan.ts";
import type { UnscannedCause } from "../report.ts";

/** Replies are lines of JSON on this descriptor. */
export const REPLY_DESCRIPTOR = 3;
/** On standard error, from V8 or from the watchdog. */
export const OUT_OF_MEMORY = "out of memory";

/** A process's one argument, as JSON. */
export interface Launch {
  maxMemory: number;
  parentId?: number;
}

export interface Ruleset {
  id: string;
  source: string;
}

export interface RulesCheck {
  rules: string[];
  errors: { message: string; line?: number; column?: number }[];
}

export interface FileRequest extends Pick<ScanOptions, "names" | "namesOnly" | "knownHashes"> {
  /** The sample's bytes follow the request. */
  size: number;
  limits: Limits;
  passwords: readonly string[];
  skipStep?: number;
  /** Names to try once the scan is over. The notes about them follow a `named`. */
  laterNames?: readonly string[];
  /** A crash loses the last moments' notes, so after one each is sent at once. */
  isRetry: boolean;
}

/** What a person wants to see of a file. */
export interface Wanted {
  /** The SHA-256 of a file inside it. */
  inner?: string;
  /** A preview that begins with this page, or else the bytes. */
  firstPage?: number;
}

export type Request =
  /** `intel` is left out when the process already has that version. */
  | ({ kind: "scan"; intel?: IntelSnapshot; hasBrowser?: boolean; isVisited?: boolean } & FileRequest)
  | ({ kind: "hunt"; rulesets: Ruleset[] } & FileRequest)
  | ({ kind: "show" } & Wanted & FileRequest)
  | { kind: "check"; source: string };

/** From the watchdog: the CPU time that the process has had since it last said so. */
export interface Worked {
  kind: "worked";
  milliseconds: number;
}

export interface Done {
  kind: "done";
  /** The process should not be used again: it could not load its rules, or holds on to much memory. */
  isSpent: boolean;
  /** It holds more memory than is worth keeping while there is no work, as after reading pictures. */
  isHeavy?: boolean;
  check?: RulesCheck;
  lacksRules?: boolean;
  /** Why a file could not be shown. */
  problem?: string;
}

/** What a process may ask of its parent during a request. Each question comes with bytes. */
export interface Questions {
  /** ClamAV's reply to the bytes. */
  clamd: { input: { milliseconds: number }; output: string };
  /** What the bytes do when a browser opens them. */
  browser: { input: { extension: "html" | "svg" }; output: Sighting };
  /** Takes what was wanted. */
  result: { input: object; output: null };
}

export interface Question {
  kind: "question";
  name: keyof Questions;
  input: unknown;
  /** How many bytes follow its line. */
  attached: number;
}

export type Answer = { output: unknown } | { problem: { kind: UnscannedCause; message: string } };

/** `started` comes once the rules are compiled, which does not count towards a scan's time. */
export type Reply = Note | { kind: "started" } | { kind: "named" } | Worked | Question | Done;
