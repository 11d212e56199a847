import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { formatBytes, plural, shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import { Problem, TooLarge } from "../problems.ts";
import type { Visit } from "../report.ts";
import { decodeText } from "../text.ts";
import { type Connect, certificateOf, connectDirectly, connectToAny, resolveWithSystem, secure } from "./connect.ts";
import { bareHost, checkedAddresses, type Resolve } from "./guard.ts";
import { readPage, refreshTarget } from "./page.ts";
import { readBody, sendRequest } from "./request.ts";
import { toUrl } from "./standard.ts";

export interface VisitOptions {
  /** Ranges, in CIDR notation, that the guard lets through. */
  allow: readonly string[];
  seconds: number;
  maxBytes: number;
  maxRedirects: number;
  resolve?: Resolve;
  connect?: Connect;
}

/** One address on the way. The last may have no answer, and then has a problem. */
export interface Hop {
  url: URL;
  /** The address as the redirect wrote it. */
  spelling: string;
  answer?: Answer;
  problem?: Problem;
}

export interface Answer extends Pick<Visit, "status" | "title" | "contentType" | "certificate"> {
  address: string;
  /** Absent for an HTTP redirect, whose body no browser shows. */
  body?: Buffer;
  /** Why the body is not whole. */
  error?: unknown;
  redirect?: { target: string; base: string };
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REQUESTS_FOR_ONE_ADDRESS = 2;
/** Services that would take a request for their own commands. Browsers refuse these ports too. */
const NON_WEB_PORTS = new Set([
  7, 9, 19, 21, 22, 23, 25, 53, 110, 119, 139, 143, 389, 465, 587, 636, 993, 995, 5060, 6667, 6697,
]);

const CAUSES: [RegExp, string][] = [
  [/^E(?:NOTFOUND|NODATA)$/, "its name does not exist"],
  [/^EAI_/, "its name could not be looked up"],
  [/^ECONNREFUSED$/, "it refused the connection"],
  [/^E(?:CONNRESET|PIPE)$|PREMATURE_CLOSE/, "it closed the connection before it had answered in full"],
  [/^E(?:HOSTUNREACH|NETUNREACH|TIMEDOUT)$/, "it could not be reached"],
  [/^HPE_/, "its answer is not valid HTTP"],
  [/^ERR_(?:SSL|TLS)|^EPROTO$/, "no encrypted connection could be agreed"],
  [/^Z_|^ERR__ERROR/, "its compressed answer is damaged"],
];

/** Follows redirects from `start`. Throws only when `cancel` fires: any other failure ends up on the last hop. */
export async function walk(start: URL, options: VisitOptions, cancel?: AbortSignal): Promise<Hop[]> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), options.seconds * 1000);
  const signal = AbortSignal.any(cancel ? [deadline.signal, cancel] : [deadline.signal]);
  let hop: Hop = { url: start, spelling: start.href };
  const hops = [hop];
  let bytesLeft = options.maxBytes;
  try {
    for (;;) {
      hop.answer = await fetchOne(hop.url, options, bytesLeft, signal);
      bytesLeft -= hop.answer.body?.length ?? 0;
      const next = nextHop(hop.url, hop.answer);
      if (hop.answer.error) {
        hop.problem = explain(hop.answer.error, hop.url, options, signal.aborted);
      }
      if (!next) break;
      hop = next;
      hops.push(hop);
      checkLength(hops, next, options.maxRedirects);
    }
  } catch (error) {
    hop.problem = explain(error, hop.url, options, signal.aborted);
  } finally {
    clearTimeout(timer);
  }
  cancel?.throwIfAborted();
  return hops;
}

function checkLength(hops: Hop[], next: Hop, maxRedirects: number): void {
  if (hops.filter((hop) => hop.url.href === next.url.href).length > MAX_REQUESTS_FOR_ONE_ADDRESS) {
    throw new Problem("limit", "The redirects go round in a circle; the site may need cookies.");
  }
  if (hops.length > maxRedirects + 1) {
    throw new Problem("limit", `The visit stopped after ${plural(maxRedirects, "redirect")} (URL_FETCH_REDIRECTS).`);
  }
}

function nextHop(from: URL, { redirect, body }: Answer): Hop | undefined {
  if (!redirect) return undefined;
  const { target, base } = redirect;
  const url = toUrl(target, base);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new Problem("unreadable", `It redirects to something that is no web address: ${shorten(target, 100)}`);
  }
  const isReload = body !== undefined && url.href.split("#")[0] === from.href.split("#")[0];
  return isReload ? undefined : { url, spelling: target.trim() };
}

/** Every connection that a submitted address leads to is made here, the browser's too. */
export async function connectChecked(
  url: URL,
  options: VisitOptions,
  signal: AbortSignal,
): Promise<{ socket: Socket; address: string }> {
  signal.throwIfAborted();
  const { allow, resolve = resolveWithSystem, connect = connectDirectly } = options;
  const addresses = await unlessAborted(checkedAddresses(url, allow, resolve), signal);
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  if (NON_WEB_PORTS.has(port)) throw new Problem("limit", `The visit was refused: port ${port} is not for the web.`);
  return connectToAny(addresses, port, connect, signal);
}

async function fetchOne(url: URL, options: VisitOptions, maxBytes: number, signal: AbortSignal): Promise<Answer> {
  const { socket, address } = await connectChecked(url, options, signal);
  let channel: Socket = socket;
  try {
    const encrypted = url.protocol === "https:" ? await secure(socket, bareHost(url), signal) : undefined;
    const certificate = encrypted && certificateOf(encrypted, bareHost(url));
    channel = encrypted ?? socket;
    return {
      address,
      certificate,
      ...(await readAnswer(url, await sendRequest(url, channel, signal), maxBytes, signal)),
    };
  } finally {
    channel.destroy();
    socket.destroy();
  }
}

async function readAnswer(
  url: URL,
  response: IncomingMessage,
  maxBytes: number,
  signal: AbortSignal,
): Promise<Omit<Answer, "address">> {
  const { statusCode: status = 0, headers } = response;
  if (REDIRECTS.has(status) && headers.location) {
    return { status, redirect: { target: headerText(headers.location), base: url.href } };
  }
  const { bytes, error } = await readBody(response, maxBytes);
  const contentType = headers["content-type"] && shorten(headers["content-type"], 200);
  const page = readPage(bytes, contentType);
  const fromHeader = refreshTarget(headerText(String(headers.refresh ?? "")));
  const target = fromHeader ?? page.refresh;
  const base = (!fromHeader && page.base && toUrl(page.base, url.href)?.href) || url.href;
  return {
    status,
    contentType,
    title: page.title || undefined,
    body: bytes,
    // A body that ends with its connection looks whole when the deadline closes that connection.
    error: error ?? signal.reason,
    redirect: target ? { target, base } : undefined,
  };
}

/** Node reads headers one character a byte; browsers take a redirect's bytes for UTF-8. */
function headerText(value: string): string {
  return decodeText(Buffer.from(value, "latin1"));
}

/** The system's resolver cannot be interrupted, only abandoned. */
async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const settled = new AbortController();
  const aborted = once(signal, "abort", { signal: settled.signal }).then(() => Promise.reject(signal.reason));
  return Promise.race([work, aborted]).finally(() => settled.abort());
}

export function explain(error: unknown, url: URL, options: VisitOptions, isLate: boolean): Problem {
  if (error instanceof TooLarge) {
    const limit = formatBytes(options.maxBytes);
    return new Problem("limit", `Only the first ${limit} that the visit met were examined (URL_FETCH_MAX_SIZE).`);
  }
  if (isLate) {
    return new Problem(
      "timeout",
      `The visit did not end within ${plural(options.seconds, "second")} (URL_FETCH_TIMEOUT).`,
    );
  }
  if (error instanceof Problem) return error;
  const code = (error as NodeJS.ErrnoException | undefined)?.code ?? "";
  const cause = CAUSES.find(([pattern]) => pattern.test(code))?.[1] ?? messageOf(error);
  return new Problem("unreadable", `The visit to ${url.host} failed: ${cause}.`);
}
