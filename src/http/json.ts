// Answers that are too large to be held as one string.
import type { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { BRANCHES, hasManyRows } from "../analysis/rows.ts";
import { jsonWithPlot } from "../services/reports/plot.ts";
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

/** What to send: a stream for a large report or a list that comes in batches, else the answer or its JSON. */
export function payloadOf(reply: FastifyReply, answer: object): object | string {
  const payload = jsonWithPlot(answer) ?? streamOf(answer);
  if (payload) reply.type("application/json; charset=utf-8");
  return payload ?? answer;
}

function streamOf(answer: object): Readable | undefined {
  if (Symbol.asyncIterator in answer) return textStream(jsonList(answer as AsyncIterable<unknown[]>));
  return hasManyRows(answer) ? textStream(inChunks(piecesOf(answer))) : undefined;
}
