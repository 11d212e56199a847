// The peers that agree on one manifest, filling one file between them.
import { EventEmitter, once } from "node:events";
import { constants, type FileHandle, open } from "node:fs/promises";
import { sha256Of } from "../digest.ts";
import { SECOND } from "../time.ts";
import { chunkRange, type Manifest, PeerFault } from "./protocol.ts";

const MAX_WINDOW = 8;
/** A peer is asked for more chunks at once while they come quicker than this, and for fewer when they take twice as long. */
const QUICK_CHUNK = SECOND / 3;

export interface Supplier {
  fetch(index: number, signal: AbortSignal): Promise<Buffer>;
  /** It was the first to deliver a chunk of this many bytes. */
  credit(bytes: number): void;
}

export class Swarm {
  readonly manifest: Manifest;
  received = 0;
  readonly #file: FileHandle;
  readonly #missing: Set<number>;
  /** Missing chunks that nobody is asked for; the last is next. */
  #unasked: number[] = [];
  /** Requests under way, by chunk, oldest first. */
  readonly #asked = new Map<number, Set<AbortController>>();
  readonly #news = new EventEmitter().setMaxListeners(0);

  private constructor(manifest: Manifest, file: FileHandle) {
    this.manifest = manifest;
    this.#file = file;
    this.#missing = new Set(manifest.chunks.keys());
  }

  /** What an earlier run left at `path` counts as far as it matches the manifest, so no other record of it is needed. */
  static async open(path: string, manifest: Manifest, signal: AbortSignal): Promise<Swarm> {
    const swarm = new Swarm(manifest, await open(path, constants.O_RDWR | constants.O_CREAT, 0o600));
    try {
      await swarm.#takeStock(signal);
      return swarm;
    } catch (error) {
      await swarm.close();
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  /** Resolves when the file is whole, whoever delivered it. On a fault, this supplier's chunks go to the others. */
  async drawFrom(supplier: Supplier, signal: AbortSignal): Promise<void> {
    const own = new Map<AbortController, Promise<void>>();
    const faults: unknown[] = [];
    let window = 1;
    const request = async (index: number, cancel: AbortController): Promise<void> => {
      const start = performance.now();
      try {
        await this.#take(supplier, index, cancel.signal);
        const took = performance.now() - start;
        if (took < QUICK_CHUNK) window = Math.min(window + 1, MAX_WINDOW);
        if (took > 2 * QUICK_CHUNK) window = Math.max(window - 1, 1);
      } catch (error) {
        if (error !== cancel.signal.reason) faults.push(error);
      }
      own.delete(cancel);
      this.#release(index, cancel);
    };
    try {
      while (this.#missing.size > 0 && faults.length === 0) {
        signal.throwIfAborted();
        const index = own.size < window ? this.#nextChunk(own.size === 0) : undefined;
        if (index === undefined) {
          await once(this.#news, "change", { signal });
          continue;
        }
        const cancel = new AbortController();
        this.#asked.set(index, (this.#asked.get(index) ?? new Set<AbortController>()).add(cancel));
        own.set(cancel, request(index, cancel));
      }
    } finally {
      for (const cancel of own.keys()) cancel.abort();
      await Promise.all(own.values());
    }
    if (this.#missing.size > 0) throw faults[0];
  }

  /** The file from its start, each chunk as soon as it is here. A chunk's buffer is used again for the next. */
  async *inOrder(signal: AbortSignal): AsyncIterable<Buffer> {
    const buffer = Buffer.alloc(this.manifest.chunkSize);
    for (const index of this.manifest.chunks.keys()) {
      signal.throwIfAborted();
      while (this.#missing.has(index)) await once(this.#news, "change", { signal });
      yield await this.#read(index, buffer);
    }
  }

  async #read(index: number, buffer: Buffer): Promise<Buffer> {
    const { start, end } = chunkRange(this.manifest.size, index);
    return buffer.subarray(0, (await this.#file.read(buffer, 0, end - start, start)).bytesRead);
  }

  /** Near the end an idle peer is asked for what others still owe, so that nobody waits for the slowest. */
  #nextChunk(isIdle: boolean): number | undefined {
    if (this.#unasked.length > 0 || !isIdle) return this.#unasked.pop();
    const owed = [...this.#asked].filter(([index]) => this.#missing.has(index));
    return owed.sort(([, a], [, b]) => a.size - b.size)[0]?.[0];
  }

  async #take(supplier: Supplier, index: number, signal: AbortSignal): Promise<void> {
    const bytes = await supplier.fetch(index, signal);
    if (!this.#matches(index, bytes)) throw new PeerFault(`chunk ${index} does not match its manifest`);
    const { start } = chunkRange(this.manifest.size, index);
    for (let done = 0; done < bytes.length; ) {
      done += (await this.#file.write(bytes, done, bytes.length - done, start + done)).bytesWritten;
    }
    if (!this.#missing.delete(index)) return;
    this.received += bytes.length;
    supplier.credit(bytes.length);
    for (const rival of this.#asked.get(index) ?? []) rival.abort();
  }

  #release(index: number, cancel: AbortController): void {
    const requests = this.#asked.get(index);
    requests?.delete(cancel);
    if (requests?.size === 0) {
      this.#asked.delete(index);
      if (this.#missing.has(index)) this.#unasked.push(index);
    }
    this.#news.emit("change");
  }

  #matches(index: number, bytes: Buffer): boolean {
    const { start, end } = chunkRange(this.manifest.size, index);
    return bytes.length === end - start && sha256Of(bytes) === this.manifest.chunks[index];
  }

  async #takeStock(signal: AbortSignal): Promise<void> {
    const buffer = Buffer.alloc(this.manifest.chunkSize);
    for (const index of this.manifest.chunks.keys()) {
      signal.throwIfAborted();
      const kept = await this.#read(index, buffer);
      if (kept.length === 0) break;
      if (!this.#matches(index, kept)) continue;
      this.#missing.delete(index);
      this.received += kept.length;
    }
    this.#unasked = [...this.#missing].reverse();
  }
}
