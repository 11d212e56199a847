import { MINUTE } from "../time.ts";

const KEPT_FOR = 10 * MINUTE;

interface Kept<T> {
  sha256: string;
  value: Promise<T>;
  size: number;
  timer: NodeJS.Timeout;
}

/** In one process's memory and never on disk. Whoever asks has been checked against the store first. */
export class PreviewCache<T extends { size: number; mayBeKept: boolean }> {
  /** Least recently used first. */
  readonly #kept = new Map<string, Kept<T>>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Callers who ask at once share one `make`. */
  async get(sha256: string, variant: string, make: () => Promise<T>): Promise<T> {
    const key = `${sha256} ${variant}`;
    const kept = this.#kept.get(key) ?? {
      sha256,
      value: make(),
      size: 0,
      timer: setTimeout(() => this.#drop(key), KEPT_FOR).unref(),
    };
    this.#kept.delete(key);
    this.#kept.set(key, kept);
    let value: T | undefined;
    try {
      value = await kept.value;
      kept.size = value.size;
      return value;
    } finally {
      if (!value?.mayBeKept && this.#kept.get(key) === kept) this.#drop(key);
      this.#trim();
    }
  }

  forget(sha256: string): void {
    for (const [key, kept] of this.#kept) if (kept.sha256 === sha256) this.#drop(key);
  }

  #trim(): void {
    let total = [...this.#kept.values()].reduce((sum, { size }) => sum + size, 0);
    for (const [key, { size }] of this.#kept) {
      if (total <= this.#capacity) return;
      total -= size;
      if (size > 0) this.#drop(key);
    }
  }

  #drop(key: string): void {
    clearTimeout(this.#kept.get(key)?.timer);
    this.#kept.delete(key);
  }
}
