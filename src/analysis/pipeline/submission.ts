import { createHash } from "node:crypto";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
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

/** Holds at most `maxSize` bytes of the file in memory. */
export function readSubmission(path: Buffer, maxSize: number): Submission {
  const descriptor = openSync(path, "r");
  try {
    const { size } = fstatSync(descriptor);
    // Some files, such as those under /proc, hold more than their size says.
    const bytes = fill(descriptor, Buffer.allocUnsafeSlow(Math.min(size || CHUNK_SIZE, maxSize)));
    const next = fill(descriptor, Buffer.alloc(1));
    return next.length === 0 ? { bytes } : { bytes, whole: measure(chunksAfter([bytes, next], descriptor)) };
  } finally {
    closeSync(descriptor);
  }
}

function fill(descriptor: number, buffer: Buffer): Buffer {
  let length = 0;
  while (length < buffer.length) {
    const count = readSync(descriptor, buffer, length, Math.min(buffer.length - length, CHUNK_SIZE), null);
    if (count === 0) break;
    length += count;
  }
  return buffer.subarray(0, length);
}

function* chunksAfter(first: Buffer[], descriptor: number): Generator<Buffer> {
  yield* first;
  const buffer = Buffer.alloc(CHUNK_SIZE);
  for (let chunk = fill(descriptor, buffer); chunk.length > 0; chunk = fill(descriptor, buffer)) yield chunk;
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
