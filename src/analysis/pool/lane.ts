import { AnalysisProcess, type ProcessOptions } from "./process.ts";
import { Turns } from "./turns.ts";

export interface LaneOptions extends ProcessOptions {
  size: number;
  /** After this long without work a process ends, unless it is light and no more than `kept` are left. */
  idleMs: number;
  kept?: number;
}

/** Up to `size` processes, started when first needed and reused. Further callers wait in order. */
export class Lane {
  readonly #options: LaneOptions;
  readonly #all = new Set<AnalysisProcess>();
  readonly #idle = new Map<AnalysisProcess, NodeJS.Timeout>();
  readonly #turns: Turns;
  #isClosed = false;

  constructor(options: LaneOptions) {
    this.#options = options;
    this.#turns = new Turns(options.size);
  }

  /**
   * Rejects if the signal aborts or the lane closes, either of which kills the process at work.
   * `readable` names the files and folders that the process must be able to read.
   */
  async use<T>(
    signal: AbortSignal | undefined,
    work: (process: AnalysisProcess) => Promise<T>,
    readable: string[] = [],
  ): Promise<T> {
    this.#throwIfEnded(signal);
    return this.#turns.take(signal, async () => {
      let process: AnalysisProcess | undefined;
      const kill = (): void => process?.kill();
      signal?.addEventListener("abort", kill);
      try {
        this.#throwIfEnded(signal);
        process = this.#reuse(readable) ?? this.#start(readable);
        const result = await work(process);
        this.#throwIfEnded(signal);
        return result;
      } finally {
        signal?.removeEventListener("abort", kill);
        if (process?.isUsable) this.#rest(process);
      }
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const process of this.#all) process.kill();
    await Promise.all([...this.#all].map((process) => process.exited));
  }

  #throwIfEnded(signal: AbortSignal | undefined): void {
    signal?.throwIfAborted();
    if (this.#isClosed) throw new Error("The analysis pool is closed.");
  }

  #reuse(readable: string[]): AnalysisProcess | undefined {
    for (const idle of this.#idle.keys()) if (!idle.canRead(readable)) idle.kill();
    const process = [...this.#idle.keys()].findLast((idle) => idle.isUsable);
    if (process) this.#wake(process);
    return process;
  }

  #start(readable: string[]): AnalysisProcess {
    const process = new AnalysisProcess(this.#options, readable);
    this.#all.add(process);
    void process.exited.then(() => {
      this.#all.delete(process);
      this.#wake(process);
    });
    return process;
  }

  #rest(process: AnalysisProcess): void {
    const { idleMs, kept = 0 } = this.#options;
    const retire = (): void => {
      if (process.isHeavy || [...this.#all].filter((each) => each.isUsable).length > kept) process.kill();
    };
    this.#idle.set(process, setTimeout(retire, idleMs));
  }

  #wake(process: AnalysisProcess): void {
    clearTimeout(this.#idle.get(process));
    this.#idle.delete(process);
  }
}
