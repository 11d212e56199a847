import type { Readable } from "node:stream";
import type { FastifyReply } from "fastify";

/** RFC 6266: a plain name for old clients, and the real one beside it. Neither can be a path or hide its ending. */
function attachmentHeader(name: string): string {
  const safe = Buffer.from(name.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069/\\]/gu, "_")).toString();
  const encoded = encodeURIComponent(safe).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${safe.replace(/[^ -~]|["%;]/g, "_")}"; filename*=UTF-8''${encoded}`;
}

export interface Attachment {
  name: string;
  size?: number;
  stream: Readable;
  type?: string;
}

/** Never inline, so that a browser cannot be made to run a sample as one of our pages. */
export function sendAttachment(
  reply: FastifyReply,
  { name, size, stream, type = "application/octet-stream" }: Attachment,
): FastifyReply {
  if (size !== undefined) reply.header("content-length", size);
  return reply
    .type(type)
    .header("content-disposition", attachmentHeader(name))
    .header("cache-control", "no-store")
    .send(stream);
}

/** A preview's picture, which an analysis process encoded. */
export function sendPixels(reply: FastifyReply, webp: Buffer): FastifyReply {
  return reply
    .type("image/webp")
    .header("x-content-type-options", "nosniff")
    .header("cache-control", "no-store")
    .send(webp);
}
