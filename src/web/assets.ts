import { readdirSync, readFileSync } from "node:fs";
import files from "@fastify/static";
import type { FastifyInstance } from "fastify";
import { operations } from "../client/operations.ts";
import { allow } from "../http/access.ts";
import { packagePath } from "../package.ts";
import { sha256Of } from "../services/digest.ts";

/** The client as one module: what src/client/index.ts joins for Node. */
function clientModule(): string {
  const code = readFileSync(packagePath("dist/client/client.js"), "utf8");
  return `${code}export const createClient = (options) => bindOperations(${JSON.stringify(operations)}, options);\n`;
}

export async function assets(app: FastifyInstance): Promise<void> {
  const root = packagePath("public");
  await app.register(files, { root, serve: false });
  for (const name of readdirSync(root))
    app.get(`/assets/${name}`, allow("open"), (_request, reply) => reply.sendFile(name));

  const client = clientModule();
  const etag = `"${sha256Of(client)}"`;
  app.get("/assets/client.js", allow("open"), (request, reply) => {
    reply.header("etag", etag).header("cache-control", "public, max-age=0");
    if (request.headers["if-none-match"]?.includes(etag)) return reply.code(304).send();
    return reply.type("text/javascript; charset=utf-8").send(client);
  });
  app.get("/favicon.ico", allow("open"), (_request, reply) => reply.sendFile("logo.svg"));
}
