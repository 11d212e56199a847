/** The transaction that all writes of one turn of the event loop share. */
export class SharedTransaction {
  /** Set where it was rolled back. */
  failure: unknown;
  readonly #ended: Promise<void>;
  #resolve = (): void => {};

  constructor() {
    this.#ended = new Promise((resolve) => {
      this.#resolve = resolve;
    });
  }

  end(failure?: unknown): void {
    this.failure = failure;
    this.#resolve();
  }

  async committed(): Promise<void> {
    await this.#ended;
    if (this.failure) throw this.failure;
  }
}

/** The writes of one piece of work. Once one of them is lost no other is made, so what stays is a beginning of them. */
export class Group {
  isOpen = true;
  /** Each earlier one was committed, or this one could not have been joined. */
  #latest: SharedTransaction | undefined;

  throwIfLost(): void {
    if (this.#latest?.failure) throw this.#latest.failure;
  }

  join(transaction: SharedTransaction): void {
    this.#latest = transaction;
  }

  async committed(): Promise<void> {
    await this.#latest?.committed();
  }
}
