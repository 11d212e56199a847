import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../../http/access.ts";
import { submitForm } from "../pages.ts";

export type Show = (reply: FastifyReply, data?: object) => Promise<FastifyReply>;
type Action = (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>;

/**
 * Adds a page for administrators, and returns a function that adds each of its forms at `path`/`name`.
 * A form that is refused shows the page again, with the reason and what was typed.
 */
export function section(
  app: FastifyInstance,
  path: string,
  show: Show,
  bodyLimit?: number,
): (name: string, action: Action) => void {
  app.get(path, allow("admin"), (_request, reply) => show(reply));
  return (name, action) => {
    app.post(`${path}/${name}`, { ...allow("admin"), bodyLimit }, (request, reply) =>
      submitForm(
        reply,
        () => action(request, reply),
        (failed) => show(reply, failed),
      ),
    );
  };
}
