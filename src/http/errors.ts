import type { FastifyError, FastifyReply, FastifySchemaValidationError } from "fastify";
import { formatBytes, plural } from "../format.ts";
import { badInput, Refusal, tooLarge } from "../services/refusal.ts";
import { StoreFull, StoreUnavailable } from "../store/store.ts";

const RETRY_SECONDS = 5;

function explain(error: unknown, reply: FastifyReply): Refusal | undefined {
  if (error instanceof Refusal) return error;
  const { code, statusCode, message } = error as Partial<FastifyError>;
  if (error instanceof StoreFull || code === "ENOSPC" || code === "EDQUOT") {
    return new Refusal(507, "The server's disk is full, so nothing was stored. Try again when there is room.");
  }
  if (error instanceof StoreUnavailable)
    return new Refusal(
      503,
      "The database is not answering, or its disk cannot be written to. Try again shortly.",
      RETRY_SECONDS,
    );
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    const limit = formatBytes(reply.request.routeOptions.bodyLimit);
    return tooLarge(`The request is larger than this route's limit of ${limit}. Large files go to POST /api/v1/files.`);
  }
  if (code === "FST_ERR_CTP_INVALID_MEDIA_TYPE") {
    return new Refusal(
      415,
      `This route does not take the content type "${reply.request.headers["content-type"] ?? ""}".`,
    );
  }
  if (code === "ECONNRESET" && reply.request.raw.destroyed) return badInput("The request broke off before its end.");
  return statusCode && statusCode >= 400 && statusCode < 500 ? new Refusal(statusCode, message ?? "") : undefined;
}

/** Sets the status and headers for any error, and returns what to tell the caller. Only our own faults are logged. */
export function refuse(reply: FastifyReply, error: unknown): Refusal {
  const known = explain(error, reply);
  if (!known) reply.log.error({ reqId: reply.request.id, err: error }, "A request failed");
  const refusal =
    known ?? new Refusal(500, `Something went wrong here. The log has the details under request ${reply.request.id}.`);
  if (refusal.retryAfter !== undefined) reply.header("retry-after", refusal.retryAfter);
  reply.removeHeader("content-disposition");
  reply.removeHeader("content-type");
  reply.code(refusal.status);
  return refusal;
}

export function sendJsonError(reply: FastifyReply, error: unknown): FastifyReply {
  const { status, message } = refuse(reply, error);
  return reply.send({ statusCode: status, statusMessage: message });
}

export function describeInvalid([problem]: FastifySchemaValidationError[], part: string): Error {
  const field = problem?.instancePath.slice(1).replaceAll("/", ".") ?? "";
  if (problem?.keyword === "required")
    return badInput(`${[field, problem.params.missingProperty].filter(Boolean).join(".")} is missing.`);
  if (field === "") return badInput(`The ${part} must be a JSON object.`);
  return badInput(`${field} ${problem && demandOf(problem)}.`);
}

/** What a schema asks of a field, in everyday words. */
function demandOf({ keyword, params, message }: FastifySchemaValidationError): string | undefined {
  const limit = Number(params.limit);
  if (Array.isArray(params.allowedValues)) return `must be one of ${params.allowedValues.join(", ")}`;
  const demands: Record<string, string | undefined> = {
    maxItems: `takes at most ${plural(limit, "item")} at once. Send the rest in another request`,
    minItems: `needs at least ${plural(limit, "item")}`,
    maxLength: `is longer than ${plural(limit, "character")}`,
    minLength: limit === 1 ? "is empty" : `is shorter than ${plural(limit, "character")}`,
    maximum: `must be at most ${limit}`,
    minimum: `must be at least ${limit}`,
    uniqueItems: "names something twice",
    additionalProperties: `has no field named ${params.additionalProperty}`,
  };
  return demands[keyword] ?? message;
}
