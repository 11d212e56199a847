// Answers that are too large to be held as one string.
import type { FastifyReply } from "fastify";
import { BRANCHES, hasManyRows } from "../analysis/rows.ts";
import { inChunks, jsonList, textStream } from "../services/text-stream.ts";

const branches = new Set<string>(BRANCHES);

/** Together they are what JSON.stringify gives. */
function* piecesOf(value: object): Generator<string> {
  if (!hasManyRows(value)) return yield JSON.stringify(value);
  const isList = Array.isArray(value);
  let separator = isList ? "[" : "{";
  for (const [name, inner] of isList ? value.entries() : Object.entries(value)) {
    if (inner === undefined) continue;
    yield isList ? separator : `${separator}${JSON.stringify(name)}:`;
    separator = ",";
    if (isList || branches.has(String(name))) yield* piecesOf(inner);
    else yield JSON.stringify(inner);
  }
  yield isList ? "]" : "}";
}

/** The answer itself or, for a large report or a list that comes in batches, a stream of its JSON. */
export function streamedIfLarge(reply: FastifyReply, answer: object): object {
  const isBatched = Symbol.asyncIterator in answer;
  if (!isBatched && !hasManyRows(answer)) return answer;
  reply.type("application/json; charset=utf-8");
  return textStream(isBatched ? jsonList(answer as AsyncIterable<unknown[]>) : inChunks(piecesOf(answer)));
}
