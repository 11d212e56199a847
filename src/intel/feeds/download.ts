import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { STATUS_CODES } from "node:http";
import { pipeline as connect, type Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { formatBytes } from "../../format.ts";
import type { Settings } from "../../settings/index.ts";
import type { FeedRecord } from "../../store/records/intel.ts";
import { get, type Response } from "../http.ts";

export type Validators = Pick<FeedRecord, "etag" | "lastModified">;
export type Downloaded = Validators & { sha256: string };

export interface Transfer {
  settings: Settings;
  signal: AbortSignal;
  /** The media type to ask for. */
  accept?: string;
}

export class HttpError extends Error {
  readonly status: number;

  constructor(status: number) {
    super(`the server answered ${status} ${STATUS_CODES[status] ?? ""}`.trim());
    this.status = status;
  }
}

export const NO_VALIDATORS: Validators = { etag: null, lastModified: null };

const tooLarge = (limit: number) => new Error(`it is larger than ${formatBytes(limit)} (FEED_MAX_SIZE)`);

/** Undefined when the server says that nothing has changed. */
export function fetchIfChanged<T>(
  url: string,
  { etag, lastModified }: Validators,
  { settings, signal, accept }: Transfer,
  use: (body: AsyncIterable<Buffer>, validators: Validators) => Promise<T>,
): Promise<T | undefined> {
  const headers = {
    "accept-encoding": "gzip",
    ...(accept && { accept }),
    ...(etag && { "if-none-match": etag }),
    ...(lastModified && { "if-modified-since": lastModified }),
  };
  return get(url, settings, { headers, seconds: settings.feedTimeout, signal, follow: true }, async (response) => {
    const header = (name: string) => [response.headers[name]].flat()[0] ?? null;
    if (response.statusCode === 304 && (etag || lastModified)) return undefined;
    if (response.statusCode !== 200) throw new HttpError(response.statusCode);
    if (Number(header("content-length")) > settings.feedMaxSize) throw tooLarge(settings.feedMaxSize);
    const validators = { etag: header("etag"), lastModified: header("last-modified") };
    return use(capped(decoded(response), settings.feedMaxSize), validators);
  });
}

function decoded({ headers, body }: Response): Readable {
  // An error on either stream reaches whoever reads the second.
  return /gzip/i.test(String(headers["content-encoding"])) ? connect(body, createGunzip(), () => {}) : body;
}

export async function* capped(chunks: AsyncIterable<Buffer>, limit: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    yield chunk;
  }
}

/** Returns the SHA-256 of what it wrote. */
export async function save(chunks: AsyncIterable<Buffer>, path: string): Promise<string> {
  const hash = createHash("sha256");
  async function* hashed() {
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
  }
  await pipeline(hashed, createWriteStream(path, { mode: 0o600 }));
  return hash.digest("hex");
}

export function downloadFile(
  url: string,
  known: Validators,
  path: string,
  transfer: Transfer,
): Promise<Downloaded | undefined> {
  return fetchIfChanged(url, known, transfer, async (body, validators) => ({
    ...validators,
    sha256: await save(body, path),
  }));
}
