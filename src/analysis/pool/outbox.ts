import { writeSync } from "node:fs";
import { REPLY_DESCRIPTOR, type Reply } from "./messages.ts";

const CAPACITY = 256 * 1024;
const MAX_WRITE = 1024 ** 3;
const HEADER_SIZE = 8;
const LOCK = 0;
const LENGTH = 1;
/** The threads seldom meet, so looking again costs less than a notice after every reply. */
const RETRY_MS = 0.5;

/**
 * Replies on their way to the parent. A write for each would cost more than scanning a small file does, so they
 * gather in memory that the watchdog thread shares, and that thread sends what a stuck main thread left behind.
 */
export class Outbox<Message = Reply> {
  readonly memory: SharedArrayBuffer;
  readonly #header: Int32Array;
  readonly #bytes: Buffer;

  constructor(memory = new SharedArrayBuffer(HEADER_SIZE + CAPACITY)) {
    this.memory = memory;
    this.#header = new Int32Array(memory, 0, 2);
    this.#bytes = Buffer.from(memory, HEADER_SIZE);
  }

  add(reply: Message): void {
    const line = `${JSON.stringify(reply)}\n`;
    const size = Buffer.byteLength(line);
    this.#locked(() => {
      if (this.#length + size > CAPACITY) this.#drain();
      if (size > CAPACITY) write(Buffer.from(line));
      else this.#header[LENGTH] = this.#length + this.#bytes.write(line, this.#length);
    });
  }

  /** An attachment follows the last reply directly. */
  flush(attachment?: Buffer): void {
    this.#locked(() => {
      this.#drain();
      if (attachment) write(attachment);
    });
  }

  get #length(): number {
    return this.#header[LENGTH] ?? 0;
  }

  #drain(): void {
    write(this.#bytes.subarray(0, this.#length));
    this.#header[LENGTH] = 0;
  }

  #locked(work: () => void): void {
    while (Atomics.compareExchange(this.#header, LOCK, 0, 1) !== 0) Atomics.wait(this.#header, LOCK, 1, RETRY_MS);
    work();
    Atomics.store(this.#header, LOCK, 0);
  }
}

function write(bytes: Buffer): void {
  try {
    for (let at = 0; at < bytes.length; )
      at += writeSync(REPLY_DESCRIPTOR, bytes, at, Math.min(bytes.length - at, MAX_WRITE));
  } catch {
    // Nobody is listening any more.
    process.kill(process.pid, "SIGKILL");
  }
}
