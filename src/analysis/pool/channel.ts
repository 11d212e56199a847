// The parent's end of the pipes to a confined process. They are that process's only way to anything outside.
import { readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { PassThrough, type Readable, type Writable } from "node:stream";
import { serialize } from "node:v8";

const CHUNK_BYTES = 1024 ** 2;
/** Reading this much takes less time than handing the read to another thread. */
const READ_AT_ONCE = 512 * 1024;
const MAX_LINE_BYTES = 64 * 1024 ** 2;
const NEWLINE = 0x0a;

function lengthOf(bytes: Buffer): Buffer {
  const length = Buffer.allocUnsafe(4);
  length.writeUInt32LE(bytes.length);
  return length;
}

/** Resolves once the pipe has taken them: false if nobody reads it any more. */
function sendFrames(pipe: Writable, frames: Buffer[]): Promise<boolean> {
  return new Promise((resolve) => {
    const parts = frames.flatMap((frame) => [lengthOf(frame), frame]);
    pipe.cork();
    for (const [index, part] of parts.entries()) {
      pipe.write(part, index === parts.length - 1 ? (error) => resolve(!error) : undefined);
    }
    pipe.uncork();
  });
}

export function sendMessage(pipe: Writable, message: unknown): void {
  void sendFrames(pipe, [serialize(message)]);
}

export interface SampleFile {
  path: string | Buffer;
  size: number;
  /** Where they are in memory already. */
  bytes?: Buffer;
}

/** Sends a message and then a file's bytes. A small file goes in one write, so the process wakes once. */
export async function sendWithSample(pipe: Writable, message: unknown, sample: SampleFile): Promise<void> {
  const { path, size, bytes } = sample;
  if (size > 0 && (bytes || size <= READ_AT_ONCE))
    return void (await sendFrames(pipe, [serialize(message), bytes ?? readFileSync(path), Buffer.alloc(0)]));
  const file = await open(path);
  try {
    // Some files, such as those under /proc, claim to be empty and are not.
    const buffer = Buffer.allocUnsafe(Math.min(size || CHUNK_BYTES, CHUNK_BYTES));
    let frames: Buffer[] = [serialize(message)];
    for (let sent = 0, isOver = false; !isOver; frames = []) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
      sent += bytesRead;
      isOver = bytesRead === 0 || sent === size;
      if (bytesRead > 0) frames.push(buffer.subarray(0, bytesRead));
      if (isOver) frames.push(Buffer.alloc(0));
      if (!(await sendFrames(pipe, frames))) return;
    }
  } finally {
    await file.close();
  }
}

/**
 * Reads lines of JSON. One with a number in `attached` is followed by that many bytes, which the listener must read
 * or destroy. The writer may be damaged or hostile, so anything else, and any throw of the listener, ends in `onNonsense`.
 */
export function readReplies<Reply>(
  pipe: Readable,
  onReply: (reply: Reply, attachment?: Readable) => void,
  onNonsense: () => void,
): void {
  let line: Buffer[] = [];
  let lineBytes = 0;
  let attachment: PassThrough | undefined;
  let bytesOwed = 0;

  function takeAttached(stream: PassThrough, chunk: Buffer): number {
    const part = chunk.subarray(0, bytesOwed);
    bytesOwed -= part.length;
    if (bytesOwed === 0) {
      stream.end(part);
      attachment = undefined;
    } else if (!stream.destroyed && !stream.write(part)) {
      pipe.pause();
    }
    return part.length;
  }

  function takeLine(chunk: Buffer): number {
    const end = chunk.indexOf(NEWLINE);
    line.push(end < 0 ? chunk : chunk.subarray(0, end));
    lineBytes += end < 0 ? chunk.length : end;
    if (lineBytes > MAX_LINE_BYTES) throw new Error("The line is too long.");
    if (end < 0) return chunk.length;
    const reply = JSON.parse(String(line.length === 1 ? line[0] : Buffer.concat(line)));
    line = [];
    lineBytes = 0;
    onReply(reply, reply.attached === undefined ? undefined : expect(reply.attached));
    return end + 1;
  }

  function expect(size: number): Readable {
    if (!Number.isSafeInteger(size) || size < 0) throw new Error("That is no size.");
    const resume = (): void => void pipe.resume();
    const stream = new PassThrough().on("drain", resume).on("close", resume).on("error", resume);
    bytesOwed = size;
    if (size === 0) stream.end();
    else attachment = stream;
    return stream;
  }

  pipe.on("data", (chunk: Buffer) => {
    try {
      for (let rest = chunk; rest.length > 0; ) {
        rest = rest.subarray(attachment ? takeAttached(attachment, rest) : takeLine(rest));
      }
    } catch {
      pipe.destroy();
      onNonsense();
    }
  });
  pipe.on("error", onNonsense);
  pipe.on("close", () => attachment?.destroy());
}
