import type { IntelSnapshot } from "../analysis/engines/index.ts";
import { messageOf } from "../log.ts";
import { type Loaded, type LoaderParts, load } from "./loader.ts";

export type Listener = (snapshot: IntelSnapshot) => void;

const RETRY_MILLISECONDS = 30_000;
const CLOCK_SLACK_MILLISECONDS = 2000;

/** Holds the rules and lists in use, and swaps them when a complete newer set is ready. */
export class Current {
  loaded: Loaded;
  error: string | undefined;
  readonly listeners = new Set<Listener>();
  readonly #parts: LoaderParts;
  readonly #signal: AbortSignal;
  #running: Promise<void> | undefined;
  #queued: Promise<void> | undefined;
  #failedAt = 0;
  /** When the last load that succeeded began. */
  #lookedAt = 0;

  constructor(parts: LoaderParts, loaded: Loaded, signal: AbortSignal) {
    this.#parts = parts;
    this.loaded = loaded;
    this.#signal = signal;
  }

  /** Covers every change made before the call, so it cannot just join a load that is under way. Never rejects. */
  refresh(): Promise<void> {
    if (!this.#running) {
      this.#running = this.#reload().finally(() => {
        this.#running = undefined;
      });
      return this.#running;
    }
    this.#queued ??= this.#running.then(() => {
      this.#queued = undefined;
      return this.refresh();
    });
    return this.#queued;
  }

  /** Covers every change made before `time`, which another machine's clock may have given. */
  async refreshFor(time: number): Promise<void> {
    if (this.#lookedAt < time + CLOCK_SLACK_MILLISECONDS || this.#lookedAt > Date.now()) await this.refresh();
  }

  async poll(): Promise<void> {
    if (!this.#running && Date.now() - this.#failedAt > RETRY_MILLISECONDS) await this.refresh();
  }

  async idle(): Promise<void> {
    await (this.#queued ?? this.#running);
  }

  async #reload(): Promise<void> {
    if (this.#signal.aborted) return;
    const before = this.loaded.snapshot;
    const now = Date.now();
    try {
      this.loaded = await load(this.#parts, this.loaded);
      this.#lookedAt = now;
      this.error = undefined;
      this.#failedAt = 0;
      const { snapshot } = this.loaded;
      if (snapshot.version !== before.version) for (const listener of this.listeners) listener(snapshot);
    } catch (error) {
      if (this.#signal.aborted) return;
      const message = messageOf(error);
      if (message !== this.error) this.#parts.log.warn({}, `Rules and lists stay as they were: ${message}`);
      this.error = message;
      this.#failedAt = Date.now();
    }
  }
}
