import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import type { Dispatcher } from "undici";
import { percentDecode } from "../analysis/url/unwrap.ts";
import { messageOf } from "../log.ts";
import { VERSION } from "../package.ts";
import type { Settings } from "../settings/index.ts";

export type Response = Dispatcher.ResponseData;

export interface RequestOptions {
  headers?: Record<string, string>;
  /** With one, the request is a POST. */
  body?: string;
  /** How long the server may stay silent. */
  seconds: number;
  signal: AbortSignal;
  follow: boolean;
}

const MAX_REDIRECTS = 8;

const NETWORK_ERRORS: Record<string, string> = {
  ENOTFOUND: "its name was not found",
  EAI_AGAIN: "its name could not be looked up",
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection broke off",
  ENETUNREACH: "there is no network",
  UND_ERR_SOCKET: "the connection broke off",
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: "the connection broke off",
  UND_ERR_CONNECT_TIMEOUT: "no connection came about in time",
  UND_ERR_HEADERS_TIMEOUT: "the server did not answer in time",
  UND_ERR_BODY_TIMEOUT: "the server stalled",
};

export function describeFailure(error: unknown): string {
  const { code = "" } = error as NodeJS.ErrnoException;
  return NETWORK_ERRORS[code] ?? (messageOf(error) || code);
}

/** Whether `host` is an IP address that `entry` names or spans. A name is never looked up for this. */
function isInRange(host: string, entry: string): boolean {
  const [, literal = "", prefix] = /^\[?([\da-f:.]+)\]?(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  if (!isIP(host) || !isIP(literal)) return false;
  const [address, network] = [ipaddr.parse(host), ipaddr.parse(literal)];
  const width = 8 * network.toByteArray().length;
  const bits = Number(prefix ?? width);
  return address.kind() === network.kind() && bits <= width && address.match(network, bits);
}

/** curl's convention: each scheme has its variable, and NO_PROXY holds address ranges, and names with their subdomains. */
export function proxyFor(url: URL, { httpsProxy, httpProxy, noProxy }: Settings): string | undefined {
  const { env } = process;
  const proxy = url.protocol === "https:" ? (httpsProxy ?? env.https_proxy) : (httpProxy ?? env.http_proxy);
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const exempt = (noProxy ?? env.no_proxy ?? "")
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const covers = (name: string) => [host, `${host}:${port}`].some((ours) => `.${ours}`.endsWith(`.${name}`));
  const isExempt = (entry: string) => entry === "*" || covers(entry.replace(/^\*?\./, "")) || isInRange(host, entry);
  if (!proxy || exempt.some(isExempt)) return undefined;
  const address = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (!URL.canParse(address)) throw new Error("the proxy setting is not an address");
  return address;
}

/** A request to an address that the operator chose. The connection lasts until `use` is done. */
export async function get<T>(
  address: string,
  settings: Settings,
  { headers, body, seconds, signal, follow }: RequestOptions,
  use: (response: Response) => Promise<T>,
): Promise<T> {
  // It is large, and `lazaret scan` never downloads.
  const { Agent, ProxyAgent, request } = await import("undici");
  const start = new URL(address);
  const login = Buffer.from(percentDecode(`${start.username}:${start.password}`)).toString("base64");
  const timeout = seconds * 1000;
  let url = start;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const uri = proxyFor(url, settings);
    const dispatcher = uri ? new ProxyAgent({ uri, proxyTunnel: false }) : new Agent({ connect: { timeout } });
    // A request that is still connecting does not heed its signal.
    const hangUp = () => dispatcher.destroy(signal.reason).catch(() => {});
    signal.throwIfAborted();
    signal.addEventListener("abort", hangUp);
    try {
      const hasLogin = (start.username || start.password) && url.origin === start.origin;
      const response = await request(url.origin + url.pathname + url.search, {
        dispatcher,
        method: body === undefined ? "GET" : "POST",
        body,
        headers: {
          "user-agent": `Lazaret/${VERSION}`,
          ...headers,
          ...(hasLogin && { authorization: `Basic ${login}` }),
        },
        headersTimeout: timeout,
        bodyTimeout: timeout,
      });
      // Hanging up on a body that nobody reads is an error on it.
      response.body.on("error", () => {});
      const { location } = response.headers;
      const isRedirect = [301, 302, 303, 307, 308].includes(response.statusCode);
      if (!follow || !isRedirect || typeof location !== "string") return await use(response);
      const next = new URL(location, url);
      if (next.protocol !== "https:" && next.protocol !== url.protocol) throw new Error("it redirects away from HTTPS");
      url = next;
    } finally {
      signal.removeEventListener("abort", hangUp);
      await hangUp();
    }
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Runs `work` with a signal that also fires after `seconds`. */
export async function within<T>(
  seconds: number,
  outer: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const limit = new AbortController();
  const abort = () => limit.abort(outer.aborted ? outer.reason : new Error("it took too long"));
  const timer = setTimeout(abort, seconds * 1000);
  outer.throwIfAborted();
  outer.addEventListener("abort", abort);
  try {
    return await work(limit.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener("abort", abort);
  }
}
