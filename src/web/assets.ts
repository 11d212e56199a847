import { readdirSync } from "node:fs";
import files from "@fastify/static";
import type { FastifyInstance } from "fastify";
import { allow } from "../http/access.ts";
import { packagePath } from "../package.ts";

export async function assets(app: FastifyInstance): Promise<void> {
  const root = packagePath("public");
  await app.register(files, { root, serve: false });
  for (const name of readdirSync(root))
    app.get(`/assets/${name}`, allow("open"), (_request, reply) => reply.sendFile(name));
  app.get("/favicon.ico", allow("open"), (_request, reply) => reply.sendFile("logo.svg"));
}
