// GridFS: the MongoDB driver specifications, "GridFS Spec". Any driver, and mongofiles, can read these buckets.
import { createReadStream, createWriteStream } from "node:fs";
import { rm, stat } from "node:fs/promises";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { Binary, type Collection, type Db, ObjectId, type WithId } from "mongodb";
import type { Scratch } from "../disk.ts";
import { type Blobs, DamagedContent, type LocalCopy, StoreUnavailable } from "../store.ts";
import { checkBlobKey } from "../values.ts";
import { inserted, rethrow } from "./errors.ts";
import type { Room } from "./room.ts";

const CHUNK_SIZE = 255 * 1024;
const CHUNKS_PER_TRIP = 8;

interface GridFile {
  filename: string;
  length: number;
  chunkSize: number;
  uploadDate: Date;
}

/**
 * Each writer stores chunks under an id of its own, and the unique file name decides who wins.
 * A note in `pending` covers every moment at which chunks have no file, so `sweep` need not scan them.
 */
export class GridBlobs implements Blobs {
  readonly #files: Collection<GridFile>;
  readonly #chunks: Collection<{ files_id: ObjectId; n: number; data: Binary }>;
  readonly #pending: Collection<{ fileId: ObjectId; activeAt: number }>;
  readonly #scratch: Scratch;
  readonly #room: Room;

  constructor(database: Db, bucket: string, scratch: Scratch, room: Room) {
    this.#files = database.collection(`${bucket}.files`);
    this.#chunks = database.collection(`${bucket}.chunks`);
    this.#pending = database.collection(`${bucket}.pending`);
    this.#scratch = scratch;
    this.#room = room;
  }

  async createIndexes(): Promise<void> {
    await Promise.all([
      this.#files.createIndex({ filename: 1 }, { unique: true }),
      this.#chunks.createIndex({ files_id: 1, n: 1 }, { unique: true }),
    ]).catch(rethrow);
  }

  async adopt(key: string, path: string): Promise<void> {
    const renewal = this.#files.updateOne({ filename: checkBlobKey(key) }, { $set: { uploadDate: new Date() } });
    if ((await renewal.catch(rethrow)).matchedCount === 0) await this.#upload(key, path).catch(rethrow);
    await rm(path, { force: true });
  }

  async size(key: string): Promise<number | undefined> {
    return (await this.#file(key))?.length;
  }

  async read(key: string, range?: { start: number; end: number }): Promise<Readable | undefined> {
    const file = await this.#file(key);
    if (!file) return undefined;
    const bytes = this.#bytes(file, range?.start ?? 0, Math.min(range?.end ?? Infinity, file.length));
    return Readable.from(bytes, { objectMode: false });
  }

  async readWhole(key: string): Promise<Buffer | undefined> {
    const bytes = await this.read(key);
    return bytes && this.#unlessDeleted(key, buffer(bytes));
  }

  async localCopy(key: string): Promise<LocalCopy | undefined> {
    const bytes = await this.read(key);
    if (!bytes) return undefined;
    return this.#unlessDeleted(
      key,
      this.#scratch.create((path) => pipeline(bytes, createWriteStream(path, { mode: 0o600 }))),
    );
  }

  async delete(key: string): Promise<void> {
    const file = await this.#file(key);
    if (!file) return;
    const note = await this.#note(file._id);
    await this.#files.deleteOne({ _id: file._id }).catch(rethrow);
    await this.#discard(file._id, note);
  }

  /** In pages, because a cursor would time out under a slow caller. */
  async *list(): AsyncIterable<{ key: string; storedAt: number }> {
    for (let last: string | undefined = ""; last !== undefined; ) {
      const cursor = this.#files.find({ filename: { $gt: last } }, { sort: { filename: 1 }, limit: 1000 });
      const page: GridFile[] = await cursor.toArray().catch(rethrow);
      for (const file of page) yield { key: file.filename, storedAt: file.uploadDate.getTime() };
      last = page.at(-1)?.filename;
    }
  }

  async sweep(before: number): Promise<void> {
    const stale = this.#pending.find({ activeAt: { $lt: before } });
    for (const { _id, fileId } of await stale.toArray().catch(rethrow)) {
      // Marked first, so that a writer that is only slow stops rather than publishing a file with holes.
      const mark = this.#pending.updateOne({ _id, activeAt: { $lt: before } }, { $set: { activeAt: 0 } });
      if ((await mark.catch(rethrow)).matchedCount === 0) continue;
      if (await this.#files.findOne({ _id: fileId }).catch(rethrow)) await this.#forget(_id);
      else await this.#discard(fileId, _id);
    }
  }

  /** Chunks that went with their file during the reading are no damage. */
  async #unlessDeleted<Result>(key: string, reading: Promise<Result>): Promise<Result | undefined> {
    try {
      return await reading;
    } catch (error) {
      if (error instanceof DamagedContent && !(await this.#file(key))) return undefined;
      throw error;
    }
  }

  async #file(key: string): Promise<WithId<GridFile> | undefined> {
    return (await this.#files.findOne({ filename: checkBlobKey(key) }).catch(rethrow)) ?? undefined;
  }

  async #upload(key: string, path: string): Promise<void> {
    await this.#room.claim((await stat(path)).size);
    const fileId = new ObjectId();
    const note = await this.#note(fileId);
    let length = 0;
    for await (const piece of createReadStream(path, { highWaterMark: CHUNK_SIZE * CHUNKS_PER_TRIP })) {
      if (length % CHUNK_SIZE !== 0) throw new Error(`${path} changed while it was being stored`);
      const chunks = Array.from({ length: Math.ceil(piece.length / CHUNK_SIZE) }, (_, at) => ({
        files_id: fileId,
        n: length / CHUNK_SIZE + at,
        data: new Binary(piece.subarray(at * CHUNK_SIZE, (at + 1) * CHUNK_SIZE)),
      }));
      await this.#chunks.insertMany(chunks);
      length += piece.length;
      const alive = await this.#pending.updateOne(
        { _id: note, activeAt: { $gt: 0 } },
        { $set: { activeAt: Date.now() } },
      );
      if (alive.matchedCount === 0) {
        await this.#discard(fileId, note);
        throw new StoreUnavailable("Storing the file stalled for so long that it was given up");
      }
    }
    const file = { _id: fileId, filename: key, length, chunkSize: CHUNK_SIZE, uploadDate: new Date() };
    if (await inserted(this.#files.insertOne(file))) await this.#forget(note);
    else await this.#discard(fileId, note);
  }

  async *#bytes(file: WithId<GridFile>, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (let position = start; position < end; ) {
      const first = Math.floor(position / file.chunkSize);
      const count = Math.min(CHUNKS_PER_TRIP, Math.ceil(end / file.chunkSize) - first);
      const cursor = this.#chunks.find({ files_id: file._id, n: { $gte: first, $lt: first + count } }).sort({ n: 1 });
      const chunks = await cursor.toArray().catch(rethrow);
      if (chunks.length < count) throw new DamagedContent(`Part of the content ${file.filename} is gone`);
      for (const { n, data } of chunks) {
        yield data.value().subarray(position - n * file.chunkSize, end - n * file.chunkSize);
        position = (n + 1) * file.chunkSize;
      }
    }
  }

  async #note(fileId: ObjectId): Promise<ObjectId> {
    return (await this.#pending.insertOne({ fileId, activeAt: Date.now() }).catch(rethrow)).insertedId;
  }

  async #forget(note: ObjectId): Promise<void> {
    await this.#pending.deleteOne({ _id: note }).catch(rethrow);
  }

  async #discard(fileId: ObjectId, note: ObjectId): Promise<void> {
    await this.#chunks.deleteMany({ files_id: fileId }).catch(rethrow);
    await this.#forget(note);
  }
}
