import { fork } from "node:child_process";
import { packagePath } from "../../package.ts";
import type { JobSettings, Jobs } from "./job.ts";

const JOB_MILLISECONDS = 15 * 60_000;
/** A whole feed can be one file, and compiling it on a busy machine takes its time. */
const FILE_MILLISECONDS = 3 * 60_000;
const MAX_FATAL_FILES = 10;

type Outcome = { output: unknown } | { error: string; culprit?: string | null };

/** Runs each job in a process of its own, so that no rule or list can block, bloat or crash this one. */
export class Builder {
  readonly settings: JobSettings;
  readonly #signal: AbortSignal;

  constructor(settings: JobSettings, signal: AbortSignal) {
    this.settings = settings;
    this.#signal = signal;
  }

  async run<Kind extends keyof Jobs>(kind: Kind, input: Jobs[Kind]["input"]): Promise<Jobs[Kind]["output"]> {
    const fatal: string[] = [];
    for (;;) {
      this.#signal.throwIfAborted();
      const outcome = await this.#attempt({ ...this.settings, kind, input, fatal });
      if ("output" in outcome) return outcome.output as Jobs[Kind]["output"];
      if (typeof outcome.culprit !== "string" || fatal.push(outcome.culprit) > MAX_FATAL_FILES) {
        throw new Error(outcome.error);
      }
    }
  }

  #attempt(request: object): Promise<Outcome> {
    const child = fork(packagePath("dist/intel/build/child.js"), {
      execArgv: [],
      env: {},
      stdio: ["ignore", "pipe", "ignore", "ipc"],
      signal: this.#signal,
      timeout: JOB_MILLISECONDS,
      killSignal: "SIGKILL",
    });
    let outcome: Outcome | undefined;
    let output = "";
    let stall: NodeJS.Timeout | undefined;
    const currentFile = (): string | null => JSON.parse(output.split("\n").at(-2) ?? "null");
    child.stdout?.setEncoding("utf8").on("data", (text) => {
      output = (output + text).slice(-16_384);
      clearTimeout(stall);
      if (!output.endsWith("null\n")) stall = setTimeout(() => child.kill("SIGKILL"), FILE_MILLISECONDS);
    });
    child.on("message", (reply: Outcome) => {
      outcome = reply;
    });
    return new Promise((resolve) => {
      child.on("error", (error) => {
        outcome ??= { error: error.message };
      });
      child.on("close", (code, signal) => {
        clearTimeout(stall);
        const error = `The process that reads rules and lists ended early (${signal ?? `exit code ${code}`}).`;
        // Being told to stop is no fault of the file in hand.
        resolve(outcome ?? { error, culprit: signal === "SIGINT" || signal === "SIGTERM" ? null : currentFile() });
      });
      child.send(request);
    });
  }
}
