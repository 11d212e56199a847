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

/** The files of public/styles/ as one stylesheet, in the order of their names. */
function stylesheet(): string {
  const names = readdirSync(packagePath("public/styles")).filter((name) => name.endsWith(".css"));
  return names
    .sort()
    .map((name) => readFileSync(packagePath(`public/styles/${name}`), "utf8"))
    .join("\n");
}

function serveText(app: FastifyInstance, name: string, type: string, text: string): void {
  const etag = `"${sha256Of(text)}"`;
  app.get(`/assets/${name}`, allow("open"), (request, reply) => {
    reply.header("etag", etag).header("cache-control", "public, max-age=0");
    if (request.headers["if-none-match"]?.includes(etag)) return reply.code(304).send();
    return reply.type(`${type}; charset=utf-8`).send(text);
  });
}

export async function assets(app: FastifyInstance): Promise<void> {
  const root = packagePath("public");
  await app.register(files, { root, serve: false });
  for (const { name } of readdirSync(root, { withFileTypes: true }).filter((entry) => !entry.isDirectory()))
    app.get(`/assets/${name}`, allow("open"), (_request, reply) => reply.sendFile(name));

  serveText(app, "style.css", "text/css", stylesheet());
  serveText(app, "client.js", "text/javascript", clientModule());
  app.get("/favicon.ico", allow("open"), (_request, reply) => reply.sendFile("logo.svg"));
}
