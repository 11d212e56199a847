// ClamAV's daemon: the INSTREAM command, as clamd(8) describes it.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { plural, shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import { Problem } from "../problems.ts";
import type { Engine } from "../readers.ts";
import type { Sign } from "../report.ts";

export interface ClamdOptions {
  url: string;
  seconds: number;
}

/** Gives clamd's reply, or throws a Problem. */
export type AskClamd = (bytes: Buffer, milliseconds: number) => Promise<string>;
type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;

const CHUNK_BYTES = 256 * 1024;
const MAX_REPLY = 4096;
const DEFAULT_PORT = 3310;

/** A confined process has no network, and passes an `ask` that goes through its parent. */
export function clamdEngine(
  { url, seconds }: ClamdOptions,
  ask: AskClamd = (bytes, milliseconds) => streamToClamd(url, chunksOf(bytes), milliseconds),
): Engine {
  // A daemon that hangs is waited for once in a scan, not once for each of a thousand inner files.
  let silence: Problem | undefined;
  return {
    name: "clamav",
    bytesOnly: true,
    async scan(file, { depth, deadline }) {
      if (depth === 0) silence = undefined;
      if (silence) throw silence;
      // Half of what is left, so that the other engines still get to the files inside.
      const patience = Math.max(1, Math.min(seconds * 1000, (deadline - Date.now()) / 2));
      const reply = await ask(file.bytes, patience).catch((error: unknown) => {
        if (error instanceof Problem && error.kind === "timeout") silence = error;
        throw error;
      });
      return readVerdict(reply);
    },
  };
}

function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
}

export function streamToClamd(url: string, chunks: Chunks, patience: number): Promise<string> {
  const { protocol, hostname, port, pathname } = new URL(url);
  const socket =
    protocol === "unix:"
      ? connect(decodeURIComponent(pathname))
      : connect({ host: hostname.replace(/^\[|\]$/g, ""), port: Number(port) || DEFAULT_PORT, noDelay: true });
  let timer: NodeJS.Timeout;
  return new Promise<string>((resolve, reject) => {
    const waited = plural(Math.ceil(patience / 1000), "second");
    timer = setTimeout(() => reject(new Problem("timeout", `ClamAV did not answer within ${waited}.`)), patience);
    let reply = "";
    let isConnected = false;
    socket.on("connect", () => {
      isConnected = true;
      // A failed write also ends in the socket's error event, and a stream that is cut short in the time limit.
      send(socket, chunks).catch(() => {});
    });
    socket.on("data", (data) => {
      reply += data.toString("latin1");
      if (/[\0\n]/.test(reply) || reply.length > MAX_REPLY) resolve(reply.replace(/[\0\n].*/s, "").trim());
    });
    const cutOff = "ClamAV hung up without a verdict; the file may be over its StreamMaxLength.";
    socket.on("close", () => reject(new Problem("engine", cutOff)));
    socket.on("error", (error: NodeJS.ErrnoException) => {
      if (!isConnected)
        reject(new Problem("engine", `ClamAV could not be reached (${error.code ?? messageOf(error)}).`));
    });
  }).finally(() => {
    clearTimeout(timer);
    socket.destroy();
  });
}

async function send(socket: Socket, chunks: Chunks): Promise<void> {
  socket.write("zINSTREAM\0");
  for await (const chunk of chunks) {
    if (socket.destroyed) return;
    const length = Buffer.alloc(4);
    length.writeUInt32BE(chunk.length);
    socket.write(length);
    if (!socket.write(chunk)) await once(socket, "drain");
    // clamd refuses a long stream in the middle of it: give its reply a turn to be read.
    await new Promise(setImmediate);
  }
  socket.write(Buffer.alloc(4));
}

function readVerdict(reply: string): Sign[] {
  if (reply === "stream: OK") return [];
  if (/size limit exceeded/i.test(reply)) throw new Problem("limit", "It is over ClamAV's limit StreamMaxLength.");
  const name = /^stream: (.+) FOUND$/.exec(reply)?.[1]?.replace(/\.UNOFFICIAL$/, "");
  if (!name) throw new Problem("engine", `ClamAV gave no verdict: ${shorten(reply, 200)}`);
  const limit = /^Heuristics\.Limits\.Exceeded\.?(.*)/.exec(name)?.[1];
  if (limit !== undefined) {
    throw new Problem(
      limit === "MaxScanTime" ? "timeout" : "limit",
      `ClamAV stopped at its limit ${limit || "for one file"}.`,
    );
  }
  const sign = (level: number, reason: string) => [{ name, level, reason, source: "ClamAV" }];
  // A lock or a macro is a fact, and the pipeline says for itself what it could not open.
  if (/^Heuristics\.(?:Encrypted|OLE2\.ContainsMacros|Broken)\b/.test(name)) return sign(10, `ClamAV notes ${name}.`);
  if (/^(?:PUA|Heuristics)\./.test(name)) return sign(55, `ClamAV finds it doubtful or unwanted, as ${name}.`);
  return sign(95, `ClamAV knows it as ${name}.`);
}
