import type { FastifyReply } from "fastify";
import { shorten } from "../../../format.ts";
import { headerToken } from "../../../http/access.ts";
import { refuse } from "../../../http/errors.ts";
import { textFields } from "../wire.ts";

const CODES: Record<number, string> = {
  400: "InvalidArgumentError",
  403: "ForbiddenError",
  404: "NotFoundError",
  409: "AlreadyExistsError",
  429: "QuotaExceededError",
  504: "DeadlineExceededError",
};

function describe({ request }: FastifyReply, status: number, message: string): { code: string; message: string } {
  if (status === 401) {
    return headerToken(request) === undefined
      ? { code: "AuthenticationRequiredError", message: "Send an API key in the x-apikey header." }
      : { code: "WrongCredentialsError", message: "That API key is wrong, expired or revoked." };
  }
  const code = CODES[status] ?? (status >= 500 ? "TransientError" : "BadRequestError");
  // vt-cli asks for many objects at once and prints only the message.
  const { id } = textFields(request.params);
  return { code, message: status === 404 && id ? `${JSON.stringify(shorten(id, 200))}: ${message}` : message };
}

export function sendV3Error(reply: FastifyReply, error: unknown): FastifyReply {
  const { status, message } = refuse(reply, error);
  return reply.send({ error: describe(reply, status, message) });
}
