import { type ChildProcess, fork } from "node:child_process";
import { getPriority, setPriority } from "node:os";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import type { Note } from "../notes.ts";
import { type Done, OUT_OF_MEMORY, REPLY_DESCRIPTOR, type Reply, type Request } from "./messages.ts";

/** Nothing else is passed on, so that a parser's flaw cannot reach the database's address or any key. */
const HARMLESS_VARIABLES = ["TMPDIR", "TEMP", "TMP", "SystemRoot", "TZ", "LANG", "LD_LIBRARY_PATH"];
const LOWEST_PRIORITY = 19;
const MAX_STARTUP_MS = 300_000;
/** The pipeline stops by itself between steps, if it gets the chance. */
const GRACE_MS = 1000;
const KEPT_ERROR_OUTPUT = 8192;

export interface ProcessOptions {
  entry: string;
  workerMemory: number;
  /** How far below this process's CPU priority it runs. */
  niceness: number;
}

export type Ending = Done | { kind: "timeout" } | { kind: "memory" } | { kind: "crash"; how: string; output: string };

/** One child process, doing one request at a time. */
export class AnalysisProcess {
  /** The version of the rules and lists that it holds. */
  intelVersion: string | undefined;
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;
  #isUsable = true;
  #errorOutput = "";
  #onEvent: ((event: Reply | Ending) => void) | undefined;

  constructor({ entry, workerMemory, niceness }: ProcessOptions) {
    const child = fork(entry, [String(process.pid), String(workerMemory)], {
      env: Object.fromEntries(HARMLESS_VARIABLES.map((name) => [name, process.env[name]])),
      execArgv: ["--expose-gc", `--max-old-space-size=${Math.ceil(workerMemory / 1024 ** 2)}`],
      stdio: ["ignore", "ignore", "pipe", "pipe", "ipc"],
    });
    this.#child = child;
    lowerPriority(child, niceness);
    child.stderr?.on("data", (chunk) => {
      this.#errorOutput = (this.#errorOutput + chunk).slice(-KEPT_ERROR_OUTPUT);
    });
    const replies = child.stdio?.[REPLY_DESCRIPTOR] as Readable | undefined;
    if (replies) {
      createInterface({ input: replies })
        .on("line", (line) => this.#receive(line))
        .on("error", () => this.kill());
    }
    child.on("exit", () => {
      this.#isUsable = false;
    });
    this.exited = new Promise((resolve) => {
      const end = (how: string): void => {
        this.#isUsable = false;
        const output = this.#errorOutput;
        this.#onEvent?.(output.includes(OUT_OF_MEMORY) ? { kind: "memory" } : { kind: "crash", how, output });
        resolve();
      };
      // Unlike `exit`, `close` comes after the last reply.
      child.on("close", (code, signal) => end(signal ?? `exit code ${code}`));
      child.on("error", (error) => (child.pid === undefined ? end(error.message) : this.kill()));
    });
  }

  get isUsable(): boolean {
    return this.#isUsable;
  }

  /** Resolves when the request is done or the process is gone, and after every note that it sent. */
  run(request: Request, seconds: number, onNote: (note: Note) => void): Promise<Ending> {
    this.#errorOutput = "";
    return new Promise((resolve) => {
      let isLate = false;
      const giveUp = (): void => {
        isLate = true;
        this.kill();
      };
      let timer = setTimeout(giveUp, MAX_STARTUP_MS);
      this.#onEvent = (event) => {
        if (event.kind === "started") {
          clearTimeout(timer);
          timer = setTimeout(giveUp, seconds * 1000 + GRACE_MS);
        } else if (
          event.kind === "done" ||
          event.kind === "crash" ||
          event.kind === "memory" ||
          event.kind === "timeout"
        ) {
          clearTimeout(timer);
          this.#onEvent = undefined;
          if (event.kind === "done" && event.isSpent) this.kill();
          resolve(isLate && event.kind === "crash" ? { kind: "timeout" } : event);
        } else {
          onNote(event);
        }
      };
      if (this.#child.connected) this.#child.send(request);
    });
  }

  kill(): void {
    this.#isUsable = false;
    if (this.#child.pid !== undefined) this.#child.kill("SIGKILL");
  }

  #receive(line: string): void {
    try {
      this.#onEvent?.(JSON.parse(line));
    } catch {
      // A line that was cut short by the process's death, or nonsense from one that is damaged.
      this.kill();
    }
  }
}

function lowerPriority({ pid }: ChildProcess, niceness: number): void {
  try {
    if (pid !== undefined) setPriority(pid, Math.min(getPriority() + niceness, LOWEST_PRIORITY));
  } catch {
    // Some sandboxes forbid it, and scans work all the same.
  }
}
