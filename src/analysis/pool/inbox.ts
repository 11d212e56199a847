// What an analysis process reads from its parent. Each frame is its length in 4 bytes, then that many bytes.
import { readSync } from "node:fs";
import { deserialize } from "node:v8";

const INPUT = 0;

/** Waits for the next request, or for the answer to a question. */
export function receive<T>(): T {
  return deserialize(readExactly(readLength()));
}

/** Reads the sample that follows a request, as `readSync` reads a file. An empty frame ends it. */
export function sampleReader(): (buffer: Buffer, offset: number, length: number) => number {
  let leftInFrame = 0;
  let isOver = false;
  return (buffer, offset, length) => {
    if (leftInFrame === 0 && !isOver) leftInFrame = readLength();
    isOver = leftInFrame === 0;
    if (isOver) return 0;
    const count = readSome(buffer, offset, Math.min(length, leftInFrame));
    leftInFrame -= count;
    return count;
  };
}

const readLength = (): number => readExactly(4).readUInt32LE();

function readExactly(length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  for (let at = 0; at < length; ) at += readSome(buffer, at, length - at);
  return buffer;
}

function readSome(buffer: Buffer, offset: number, length: number): number {
  for (;;) {
    try {
      const count = readSync(INPUT, buffer, offset, length, null);
      if (count > 0) return count;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "EINTR") continue;
    }
    // The parent has gone.
    process.exit();
  }
}
