// Runs in Node and, served as it is, in browsers: it may import nothing but types.
import type { CallOptions, Client, ClientOptions, Operation, Upload } from "./types.ts";

export class ApiError extends Error {
  override name = "ApiError";
  /** The HTTP status, or 0 where no answer came. */
  readonly status: number;
  readonly statusMessage: string;
  /** Seconds that the server asks for before the next try. */
  readonly retryAfter: number | undefined;

  constructor(status: number, statusMessage: string, more: { retryAfter?: number; cause?: unknown } = {}) {
    super(statusMessage, more);
    this.status = status;
    this.statusMessage = statusMessage;
    this.retryAfter = more.retryAfter;
  }
}

interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body?: string | FormData | AsyncIterable<Uint8Array>;
}

export function bindOperations(operations: Record<string, Operation>, options: ClientOptions = {}): Client {
  const { baseUrl = globalThis.location?.origin, token } = options;
  if (!baseUrl) throw new TypeError("createClient needs a baseUrl outside a browser.");
  const root = `${baseUrl.trim().replace(/(\/api\/v1)?\/*$/, "")}/api/v1`;
  const csrfToken =
    options.csrfToken ?? globalThis.document?.querySelector<HTMLMetaElement>('meta[name="csrf-token"]')?.content;
  const credentials: Record<string, string> = token
    ? { authorization: `Bearer ${token.trim()}` }
    : { ...(csrfToken && { "x-csrf-token": csrfToken }) };

  async function call(operation: Operation, input: object = {}, callOptions: CallOptions = {}): Promise<unknown> {
    const { address, rest } = fillAddress(operation, input);
    const outgoing: Outgoing = { method: operation.method, headers: { ...credentials } };
    if (operation.sends === "file") attachFile(outgoing, input as Upload);
    if (operation.sends === "json") {
      outgoing.headers["content-type"] = "application/json";
      outgoing.body = JSON.stringify(rest);
    }
    try {
      return await read(await send(root + address, outgoing, callOptions), operation);
    } catch (error) {
      if (error instanceof ApiError || callOptions.signal?.aborted) throw error;
      const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw new ApiError(0, `The request to ${baseUrl} failed: ${message || code}.`, { cause: error });
    }
  }

  const methods = Object.entries(operations).map(([name, operation]) => [name, call.bind(undefined, operation)]);
  return Object.fromEntries(methods);
}

function fillAddress({ path, query = [] }: Operation, input: object): { address: string; rest: object } {
  const rest: Record<string, unknown> = { ...input };
  const filled = path.replace(/:(\w+)/g, (_match, name: string) => {
    const value = String(rest[name] ?? "");
    // Any of these would turn the address into another route's.
    if (["", ".", ".."].includes(value)) throw new TypeError(`${name} cannot be "${value}".`);
    delete rest[name];
    return encodeURIComponent(value);
  });
  const search = new URLSearchParams();
  for (const name of query) {
    for (const value of [rest[name] ?? []].flat()) search.append(name, String(value));
    delete rest[name];
  }
  return { address: String(search) ? `${filled}?${search}` : filled, rest };
}

function attachFile(outgoing: Outgoing, { file, password, name = (file as File)?.name ?? "file" }: Upload): void {
  if (file instanceof Blob || file instanceof ArrayBuffer || ArrayBuffer.isView(file)) {
    outgoing.body = new FormData();
    if (password) outgoing.body.set("password", password);
    outgoing.body.set("file", file instanceof Blob ? file : new Blob([file as BufferSource]), name);
  } else if (Symbol.asyncIterator in Object(file)) {
    const boundary = crypto.randomUUID();
    outgoing.headers["content-type"] = `multipart/form-data; boundary=${boundary}`;
    outgoing.body = streamForm(boundary, file, name, password);
  } else {
    // A path sent as text would be scanned in the file's place, and found harmless.
    throw new TypeError("file must hold the content: a Blob, bytes or a stream.");
  }
}

/** RFC 7578, by hand because FormData takes no stream. */
async function* streamForm(
  boundary: string,
  file: AsyncIterable<Uint8Array>,
  name: string,
  password: string | undefined,
): AsyncIterable<Uint8Array> {
  const encoder = new TextEncoder();
  const part = `--${boundary}\r\nContent-Disposition: form-data; name=`;
  const fields = password ? `${part}"password"\r\n\r\n${password}\r\n` : "";
  const head = encoder.encode(`${fields}${part}"file"; filename="${name.replace(/["\\\r\n]/g, encodeURI)}"\r\n\r\n`);
  yield head;
  yield* file;
  yield encoder.encode(`\r\n--${boundary}--\r\n`);
}

function send(url: string, outgoing: Outgoing, options: CallOptions): Promise<Response> {
  if (options.onProgress && outgoing.body instanceof FormData && globalThis.XMLHttpRequest) {
    return sendWithProgress(url, outgoing, options);
  }
  // To be able to follow a redirect, Node would keep a copy of the whole body.
  const settings = { redirect: "error", window: null, duplex: "half", signal: options.signal };
  return fetch(url, { ...outgoing, ...settings } as RequestInit);
}

/** fetch cannot tell how much of a body it has sent. */
function sendWithProgress(url: string, outgoing: Outgoing, { signal, onProgress }: CallOptions): Promise<Response> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open(outgoing.method, url);
    for (const [name, value] of Object.entries(outgoing.headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded, total }) => onProgress?.({ loaded, total });
    request.onload = () => {
      const headers = { "retry-after": request.getResponseHeader("retry-after") ?? "" };
      resolve(new Response(request.responseText || null, { status: request.status, headers }));
    };
    request.onerror = () => reject(new Error("the connection broke"));
    request.onabort = () => reject(signal?.reason);
    signal?.addEventListener("abort", () => request.abort());
    request.send(outgoing.body as FormData);
  });
}

async function read(response: Response, operation: Operation): Promise<unknown> {
  const { ok, status, headers } = response;
  if (ok && operation.bytes) return response;
  const answer = parseJson(await response.text());
  if (ok && answer) return answer;
  const message = answer?.statusMessage ?? `The answer (HTTP ${status}) did not come from Lazaret's API.`;
  throw new ApiError(status, message, { retryAfter: Number(headers.get("retry-after")) || undefined });
}

/** A proxy or a wrong address answers with a page. */
function parseJson(text: string): { statusMessage?: string } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
