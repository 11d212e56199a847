// 7-Zip's command line, compiled to WebAssembly. It sees one file, in memory, and can only write to the callbacks.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { SevenZipModule } from "7z-wasm";

export interface Listener {
  /** Unpacked bytes, valid only during the call. */
  data(chunk: Uint8Array): void;
  /** A line of the log, in order with the data. */
  line(line: Buffer): void;
}

export type Ending = "succeeded" | "failed" | "stopped" | "asked for a password";

/** A listener throws this to end the run at once. */
export class Stop extends Error {}
class PasswordPrompt extends Error {}

type Transfer = (stream: unknown, heap: Int8Array, offset: number, length: number) => number;
type Stream = { stream_ops: { read?: Transfer; write?: Transfer } };
type Instance = SevenZipModule & { FS: { streams: [Stream, Stream, Stream] } };

const require = createRequire(import.meta.url);
let compiled: WebAssembly.Module | undefined;

function instantiate(): Promise<Instance> {
  compiled ??= new WebAssembly.Module(readFileSync(require.resolve("7z-wasm/7zz.wasm")));
  const module = compiled;
  return require("7z-wasm")({
    instantiateWasm: (imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void) =>
      done(new WebAssembly.Instance(module, imports)),
    printErr: () => undefined,
  });
}

/** Each run has a fresh instance, since one that was stopped or has failed cannot be used again. */
export async function run7Zip(command: string[], bytes: Buffer, path: string, listener: Listener): Promise<Ending> {
  const { FS, callMain } = await instantiate();
  FS.createDataFile("/", path, bytes, true, false, true);
  const [input, output, log] = FS.streams;
  input.stream_ops = {
    read: () => {
      throw new PasswordPrompt();
    },
  };
  output.stream_ops = { write: writingTo((chunk) => listener.data(chunk)) };
  log.stream_ops = { write: writingTo(byLine((line) => listener.line(line))) };
  // Emscripten hands 7-Zip's exit code on to this process.
  const { exitCode } = process;
  try {
    return Number(callMain([...command, path])) === 0 ? "succeeded" : "failed";
  } catch (error) {
    if (error instanceof PasswordPrompt) return "asked for a password";
    // This build cannot catch its own C++ exceptions, so some kinds of damage end here too.
    return error instanceof Stop ? "stopped" : "failed";
  } finally {
    process.exitCode = exitCode;
  }
}

function writingTo(receive: (chunk: Uint8Array) => void): Transfer {
  return (_stream, heap, offset, length) => {
    if (length > 0) receive(new Uint8Array(heap.buffer, offset, length));
    return length;
  };
}

export function byLine(receive: (line: Buffer) => void): (chunk: Uint8Array) => void {
  let begun: Buffer[] = [];
  return (chunk) => {
    let rest = Buffer.from(chunk);
    for (let end = rest.indexOf(10); end >= 0; end = rest.indexOf(10)) {
      receive(Buffer.concat([...begun, rest.subarray(0, end)]));
      begun = [];
      rest = rest.subarray(end + 1);
    }
    begun.push(rest);
  };
}
