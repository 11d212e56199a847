import { createHash } from "node:crypto";
import type { HashAlgorithm } from "../sample.ts";

const CHUNK_SIZE = 4 * 1024 ** 2;

export interface Submission {
  bytes: Buffer;
  /** Set when `bytes` is only the beginning of the file. */
  whole?: { size: number; hashes: Record<HashAlgorithm, string> };
}

export function submissionOf(bytes: Buffer, maxSize: number): Submission {
  return bytes.length > maxSize ? { bytes: bytes.subarray(0, maxSize), whole: measure([bytes]) } : { bytes };
}

/** Fills part of the buffer with a file's next bytes and counts them: 0 at the end. */
export type Read = (buffer: Buffer, offset: number, length: number) => number;

/** Reads a file to its end, and holds at most `maxSize` bytes of it in memory. */
export function receiveSubmission(read: Read, size: number, maxSize: number): Submission {
  // Some files, such as those under /proc, hold more than their size says.
  const bytes = fill(read, Buffer.allocUnsafeSlow(Math.min(size || CHUNK_SIZE, maxSize)));
  const next = fill(read, Buffer.alloc(1));
  return next.length === 0 ? { bytes } : { bytes, whole: measure(chunksAfter([bytes, next], read)) };
}

function fill(read: Read, buffer: Buffer): Buffer {
  let length = 0;
  while (length < buffer.length) {
    const count = read(buffer, length, Math.min(buffer.length - length, CHUNK_SIZE));
    if (count === 0) break;
    length += count;
  }
  return buffer.subarray(0, length);
}

function* chunksAfter(first: Buffer[], read: Read): Generator<Buffer> {
  yield* first;
  const buffer = Buffer.alloc(CHUNK_SIZE);
  for (let chunk = fill(read, buffer); chunk.length > 0; chunk = fill(read, buffer)) yield chunk;
}

function measure(chunks: Iterable<Buffer>): Submission["whole"] {
  const [md5, sha1, sha256] = [createHash("md5"), createHash("sha1"), createHash("sha256")];
  let size = 0;
  for (const chunk of chunks) {
    for (const hash of [md5, sha1, sha256]) hash.update(chunk);
    size += chunk.length;
  }
  return { size, hashes: { md5: md5.digest("hex"), sha1: sha1.digest("hex"), sha256: sha256.digest("hex") } };
}
