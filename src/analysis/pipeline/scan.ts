import { messageOf } from "../../log.ts";
import type { Note, Step } from "../notes.ts";
import { asProblem, Problem, TooLarge } from "../problems.ts";
import type { Detectors, Formats } from "../readers.ts";
import type { Sign } from "../report.ts";
import type { HashAlgorithm, Sample } from "../sample.ts";
import { Budget, type Limits, timeLimitText } from "./budget.ts";
import type { Examination } from "./examine.ts";
import { Recorder } from "./recorder.ts";

export interface ScanOptions {
  detectors: Detectors;
  limits: Limits;
  password?: string;
  /** Further ones, for a submission with several locks. */
  passwords?: readonly string[];
  formats?: Formats;
  /** Unpack and run the engines, and nothing else. */
  enginesOnly?: boolean;
  /** What the submitted file is called, for rules about names. A report that is shared has none. */
  names?: readonly string[];
  /** Only run the rules that read names, and only about the submitted file. */
  namesOnly?: boolean;
  /** Hashes that need not be computed again if the bytes have this SHA-256. */
  knownHashes?: Record<HashAlgorithm, string>;
  /** The number of a step that crashed earlier attempts. It is reported as failed, and the rest goes on. */
  skipStep?: number;
}

const USUAL_PASSWORDS = ["infected", "malware", "virus", "VelvetSweatshop"];

/** Where a file stands in the submission. */
export interface Place {
  id: number;
  depth: number;
  /** Candidates from the mail around it. */
  passwords: string[];
  /** The files around it, from the outside in. */
  outer: readonly Sample[];
}

export const OUTERMOST: Place = { id: 0, depth: 0, passwords: [], outer: [] };

/** The state of one run of the pipeline. */
export class Scan {
  readonly options: ScanOptions & { formats: Formats };
  readonly budget: Budget;
  readonly record: Recorder;
  /** Those that came with the submission. */
  readonly passwords: string[];
  readonly send: (note: Note) => void;
  /** By content, so that identical inner files are examined once. */
  readonly examined = new Map<string, Examination>();
  isOutOfTime = false;
  lastId = 0;
  /** How often something was found so far. */
  finds = 0;
  #steps = 0;

  constructor(options: ScanOptions & { formats: Formats }, size: number, send: (note: Note) => void) {
    this.options = options;
    this.budget = new Budget(options.limits, size);
    this.record = new Recorder(send);
    this.send = send;
    this.passwords = [options.password ?? "", ...(options.passwords ?? [])].filter(Boolean);
  }

  /** Announces a piece of work, so that a hang or a crash in it can be named. False once the time is up. */
  begin(id: number, name: string, role: Step["role"]): boolean {
    if (this.isOutOfTime) return false;
    if (Date.now() > this.budget.deadline) {
      this.isOutOfTime = true;
      const reason = `The scan reached ${timeLimitText(this.options.limits)} here, and went no further.`;
      this.record.unscanned(id, new Problem("timeout", reason));
      return false;
    }
    const number = ++this.#steps;
    this.send({ kind: "step", id, name, role, number });
    if (number === this.options.skipStep) throw new Problem("engine", `Its analysis crashed in the ${name} ${role}.`);
    return true;
  }

  /** To try in this order. */
  passwordsAt(place: Place): string[] {
    return [...new Set([...this.passwords.flatMap(spellings), ...place.passwords, ...USUAL_PASSWORDS])];
  }

  found(place: Place, engine: string, signs: readonly Sign[] = []): void {
    if (signs.length === 0) return;
    this.finds++;
    this.record.findings(place.id, engine, signs);
  }

  /** What to tell people about something that a reader or an engine threw. */
  problemOf(error: unknown, name: string, role: Step["role"]): Problem {
    // A library's message may quote the password that it was given.
    const isSecret = !(error instanceof Problem) && this.passwords.some((each) => messageOf(error).includes(each));
    const safe = isSecret ? new Error("the cause is withheld, since it quotes the password") : error;
    if (role === "engine" && !(safe instanceof Problem))
      return new Problem("engine", `${name} failed: ${messageOf(safe)}`);
    const problem = asProblem(safe, name);
    return problem instanceof TooLarge && role === "unpacker" ? this.budget.refuse() : problem;
  }
}

/** A pasted password may have picked up spaces, and systems differ in how they spell accents. */
function spellings(password: string): string[] {
  const trimmed = password.trim();
  return [password, trimmed, trimmed.normalize("NFC"), trimmed.normalize("NFD")].filter(Boolean);
}
