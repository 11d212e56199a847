import { Readable } from "node:stream";
import { ownTurn } from "./turns.ts";

const CHUNK_SIZE = 64 * 1024;

export type Pieces = Iterable<string> | AsyncIterable<string>;

/** Joins small pieces without waiting between them. */
export function* inChunks(pieces: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_SIZE) continue;
    yield chunk;
    chunk = "";
  }
  if (chunk) yield chunk;
}

/** Text that is made as fast as it is read, and no faster. However many read at once, other requests come in between. */
export function textStream(chunks: Pieces): Readable {
  async function* paced(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      yield Buffer.from(chunk);
      await ownTurn();
    }
  }
  return Readable.from(paced(), { objectMode: false });
}

/** `before` goes out with the first batch, so that a failure to read that one can still be answered with an error. */
export async function* jsonList(
  batches: AsyncIterable<readonly unknown[]>,
  before = "",
  after = "",
): AsyncGenerator<string> {
  let start = `${before}[`;
  let separator = "";
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    yield start + separator + JSON.stringify(batch).slice(1, -1);
    [start, separator] = ["", ","];
  }
  yield `${start}]${after}`;
}
