import type { Readable } from "node:stream";
import { messageOf } from "../../log.ts";
import { type Confinement, type Started, startConfined, UNCONFINED } from "../confinement/index.ts";
import type { Note } from "../notes.ts";
import { Problem } from "../problems.ts";
import { readReplies, type SampleFile, sendMessage, sendWithSample } from "./channel.ts";
import {
  type Answer,
  type Done,
  type Launch,
  OUT_OF_MEMORY,
  type Question,
  type Questions,
  REPLY_DESCRIPTOR,
  type Reply,
  type Request,
  type Worked,
} from "./messages.ts";

const MAX_STARTUP_MS = 300_000;
/** The pipeline stops by itself between steps, if it gets the chance. */
const GRACE_MS = 1000;
/** A request that had less than this share of a core was starved by the machine, not slow itself. */
const STARVED_SHARE = 0.25;
const KEPT_ERROR_OUTPUT = 8192;

export interface ProcessOptions {
  entry: string;
  workerMemory: number;
  /** How far below this process's CPU priority it runs. */
  niceness: number;
  confinement?: Confinement;
}

/** The input and the bytes come from a process that a sample may have taken over. `ended` aborts if it is lost. */
export type Services = {
  [Name in keyof Questions]?: (
    input: Questions[Name]["input"],
    bytes: Readable,
    ended: AbortSignal,
  ) => Promise<Questions[Name]["output"]>;
};

export interface RunOptions {
  sample?: SampleFile;
  /** The questions that it may ask during this request. */
  services?: Services;
}

export type Ending = Done | { kind: "timeout" } | { kind: "memory" } | { kind: "crash"; how: string; output: string };

/** One child process, doing one request at a time. */
export class AnalysisProcess {
  /** The version of the rules and lists that it holds. */
  intelVersion: string | undefined;
  isHeavy = false;
  readonly exited: Promise<void>;
  readonly #started: Started;
  readonly #readable: string[];
  readonly #ended = new AbortController();
  #isUsable = true;
  #errorOutput = "";
  /** Of the last request: when it started, and how much of the time since went into work or into waiting for answers. */
  #startedAt = 0;
  #usedMs = 0;
  #onEvent: ((event: Exclude<Reply, Question | Worked> | Ending) => void) | undefined;
  /** Unset between requests, and while a question is open. */
  #services: Services | undefined;

  constructor({ entry, workerMemory, niceness, confinement = UNCONFINED }: ProcessOptions, readable: string[] = []) {
    const launch: Launch = {
      maxMemory: workerMemory,
      parentId: confinement.kind === "bubblewrap" ? undefined : process.pid,
    };
    const heap = `--max-old-space-size=${Math.ceil(workerMemory / 1024 ** 2)}`;
    const nodeArguments = ["--expose-gc", heap, entry, JSON.stringify(launch)];
    this.#readable = readable;
    this.#started = startConfined(confinement, { nodeArguments, readable: [entry, ...readable], niceness });
    const { child } = this.#started;
    // A pipe breaks when the process dies, which `close` reports.
    child.stdin?.on("error", () => {});
    child.stderr?.on("data", (chunk) => {
      this.#errorOutput = (this.#errorOutput + chunk).slice(-KEPT_ERROR_OUTPUT);
    });
    const replies = child.stdio?.[REPLY_DESCRIPTOR] as Readable | undefined;
    if (replies)
      readReplies<Reply>(
        replies,
        (reply, bytes) => this.#receive(reply, bytes),
        () => this.kill(),
      );
    child.on("exit", () => {
      this.#isUsable = false;
    });
    this.exited = new Promise((resolve) => {
      const end = (how: string): void => {
        this.#isUsable = false;
        this.#ended.abort();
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

  get wasStarved(): boolean {
    return this.#startedAt > 0 && this.#usedMs < STARVED_SHARE * (performance.now() - this.#startedAt);
  }

  canRead(paths: string[]): boolean {
    return paths.every((path) => this.#readable.includes(path));
  }

  /**
   * Resolves when the request is done or the process is gone, and after every note that it sent.
   * Rejects if the sample cannot be read.
   */
  run(
    request: Request,
    seconds: number,
    onNote: (note: Note | { kind: "named" }) => void,
    { sample, services = {} }: RunOptions = {},
  ): Promise<Ending> {
    this.#errorOutput = "";
    this.#services = services;
    this.#startedAt = 0;
    return new Promise((resolve, reject) => {
      let isLate = false;
      let hasStarted = false;
      const giveUp = (): void => {
        isLate = true;
        this.kill();
      };
      let timer = setTimeout(giveUp, MAX_STARTUP_MS);
      this.#onEvent = (event) => {
        if (event.kind === "started") {
          if (hasStarted) throw new Error("A request starts once.");
          hasStarted = true;
          this.#startedAt = performance.now();
          this.#usedMs = 0;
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
          this.#services = undefined;
          if (event.kind !== "done" || event.isSpent) this.kill();
          else this.isHeavy = event.isHeavy === true;
          resolve(isLate && event.kind === "crash" ? { kind: "timeout" } : event);
        } else {
          onNote(event);
        }
      };
      const { stdin } = this.#started.child;
      if (!stdin) return;
      if (!sample) return sendMessage(stdin, request);
      sendWithSample(stdin, request, sample).catch((error: unknown) => {
        this.kill();
        reject(error);
      });
    });
  }

  kill(): void {
    this.#isUsable = false;
    this.#started.kill();
  }

  #receive(reply: Reply, bytes: Readable | undefined): void {
    if (reply.kind !== "question") {
      bytes?.destroy();
      if (reply.kind === "worked") this.#usedMs += reply.milliseconds;
      else this.#onEvent?.(reply);
    } else if (bytes && this.#services && Object.hasOwn(this.#services, reply.name)) {
      void this.#answer(this.#services, reply, bytes);
    } else {
      throw new Error("The process may not ask this now.");
    }
  }

  async #answer(services: Services, { name, input }: Question, bytes: Readable): Promise<void> {
    const request = this.#onEvent;
    this.#services = undefined;
    // Waiting for an answer is no lack of a core. Until it comes, the wait counts in full.
    const [usedMs, askedAt] = [this.#usedMs, performance.now()];
    this.#usedMs = Number.POSITIVE_INFINITY;
    let answer: Answer;
    try {
      answer = { output: await services[name]?.(input as never, bytes, this.#ended.signal) };
    } catch (error) {
      answer = { problem: { kind: error instanceof Problem ? error.kind : "engine", message: messageOf(error) } };
    }
    bytes.destroy();
    const { stdin } = this.#started.child;
    if (this.#onEvent !== request || !stdin) return this.kill();
    this.#services = services;
    this.#usedMs = usedMs + performance.now() - askedAt;
    sendMessage(stdin, answer);
  }
}
