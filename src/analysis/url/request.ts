// One HTTP/1.1 GET (RFC 9110), with its content codings undone under a size cap.
import { once } from "node:events";
import { get, type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { shorten } from "../../format.ts";
import { Problem, TooLarge } from "../problems.ts";

/** Sites that hide from scanners show their real page to a browser. */
export const USER_AGENT =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
const HEADERS = {
  "User-Agent": USER_AGENT,
  Accept: "text/html,application/xhtml+xml,*/*;q=0.8",
  "Accept-Language": "en-US,en;q=0.9",
  "Accept-Encoding": "gzip, deflate, br",
};
const MAX_HEADER_BYTES = 64 * 1024;
const MAX_CODINGS = 3;

/** Sends only the path and the host of `url`: never its user info, and no cookie or referrer. */
export async function sendRequest(url: URL, socket: Socket, signal: AbortSignal): Promise<IncomingMessage> {
  const request = get({
    createConnection: () => socket,
    path: url.pathname + url.search,
    headers: { Host: url.host, ...HEADERS },
    maxHeaderSize: MAX_HEADER_BYTES,
    // As lenient as a browser. The connection serves one request, so nothing can be smuggled along it.
    insecureHTTPParser: true,
    signal,
  });
  // Later errors reach the reader of the body. A close with no answer, as after a 101, raises none by itself.
  request.on("error", () => socket.destroy());
  request.on("close", () => request.emit("error", Object.assign(new Error("closed"), { code: "ECONNRESET" })));
  const [response] = await once(request, "response", { signal });
  return response;
}

/** Whatever arrived is returned even when reading fails, so that it can still be scanned. */
export async function readBody(
  response: IncomingMessage,
  maxBytes: number,
): Promise<{ bytes: Buffer; error?: unknown }> {
  const received = await collect(response, maxBytes);
  let { bytes, error } = received;
  try {
    for (const coding of bytes.length > 0 ? codingsOf(response.headers) : []) {
      const decoder = pipeline(Readable.from([bytes]), decoderFor(coding, bytes), () => undefined);
      const decoded = await collect(decoder, maxBytes);
      if (decoded.error && decoded.bytes.length === 0) throw decoded.error;
      bytes = decoded.bytes;
      error ??= decoded.error;
    }
  } catch (failure) {
    error ??= failure;
  }
  return { bytes, error };
}

async function collect(stream: Readable, maxBytes: number): Promise<{ bytes: Buffer; error?: unknown }> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > maxBytes) throw new TooLarge();
    }
    return { bytes: Buffer.concat(chunks) };
  } catch (error) {
    return { bytes: Buffer.concat(chunks, Math.min(size, maxBytes)), error };
  }
}

function codingsOf(headers: IncomingHttpHeaders): string[] {
  const named = (headers["content-encoding"] ?? "").toLowerCase().split(/[\s,]+/);
  const codings = named.filter((coding) => !/^(?:|identity|none|utf-?8)$/.test(coding));
  if (codings.length > MAX_CODINGS) throw new Problem("limit", "The answer is compressed too many times over.");
  return codings.reverse();
}

function decoderFor(coding: string, bytes: Buffer): Transform {
  if (coding === "gzip" || coding === "x-gzip") return createGunzip();
  if (coding === "br") return createBrotliDecompress();
  // Servers send "deflate" both with and without its zlib header.
  if (coding === "deflate") return ((bytes[0] ?? 0) & 0x0f) === 8 ? createInflate() : createInflateRaw();
  throw new Problem("unreadable", `The answer is compressed in a way that was not asked for (${shorten(coding, 30)}).`);
}
