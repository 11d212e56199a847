/** Lets up to `size` callers work at once. The others wait in order. */
export class Turns {
  readonly #size: number;
  readonly #waiting = new Set<() => void>();
  #busy = 0;

  constructor(size: number) {
    this.#size = size;
  }

  /** Rejects if the signal aborts before the turn comes. */
  async take<T>(signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    await this.#wait(signal);
    try {
      return await work();
    } finally {
      this.#pass();
    }
  }

  async #wait(signal: AbortSignal | undefined): Promise<void> {
    if (this.#busy < this.#size) {
      this.#busy++;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const proceed = (): void => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const leave = (): void => {
        this.#waiting.delete(proceed);
        reject(signal?.reason);
      };
      signal?.addEventListener("abort", leave, { once: true });
      this.#waiting.add(proceed);
    });
  }

  #pass(): void {
    const [next] = this.#waiting;
    if (next) {
      this.#waiting.delete(next);
      next();
    } else {
      this.#busy--;
    }
  }
}
