// Requests to one peer. Every answer is capped in size and time, and no redirect is followed: the key would go along.
import { Agent, type Dispatcher, ProxyAgent, request } from "undici";
import { describeFailure, proxyFor, within } from "../../intel/http.ts";
import { VERSION } from "../../package.ts";
import type { Context } from "../context.ts";
import type { Page } from "../listing.ts";
import { SECOND } from "../time.ts";
import { keyFor, type Peer } from "./directory.ts";
import {
  chunkRange,
  type Manifest,
  type Offer,
  PEER_API,
  PeerAway,
  PeerFault,
  PeerObjects,
  readManifest,
  readOffers,
} from "./protocol.ts";

const MAX_JSON_BYTES = 1024 * 1024;
/** Someone is waiting for a list. */
const LIST_SECONDS = 5;
/** A peer that is never silent, but only trickles, gets this many PEER_TIMEOUTs for each megabyte or less. */
const TIMEOUTS_PER_ANSWER = 4;

export interface Link {
  offers(query: { hash?: string; cursor?: string; limit: number }): Promise<Page<Offer>>;
  /** Undefined where the peer does not offer the file. */
  manifest(sha256: string): Promise<Manifest | undefined>;
  chunk(manifest: Manifest, index: number, signal: AbortSignal): Promise<Buffer>;
}

function faultOf(status: number): PeerFault {
  if (status === 401 || status === 403) return new PeerFault("it refused the key");
  if (status >= 300 && status < 400) return new PeerFault("it redirects, and redirects are not followed");
  const message = `it answered with status ${status}`;
  if (status === 400) return new PeerObjects(message);
  return status === 429 || status >= 500 ? new PeerAway(message) : new PeerFault(message);
}

async function readAtMost(body: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  // One buffer, because a list of pieces would let a peer that sends single bytes cost far more than their count.
  const bytes = Buffer.allocUnsafe(maxBytes);
  let length = 0;
  for await (const piece of body) {
    if (length + piece.length > maxBytes) throw new PeerFault("it sent more than was asked for");
    length += piece.copy(bytes, length);
  }
  return bytes.subarray(0, length);
}

/** Plain HTTP never goes through a proxy, which could read the key and the samples. */
function dispatcherFor({ settings }: Context, { url }: Peer, timeout: number): Dispatcher {
  try {
    const uri = url.startsWith("https:") ? proxyFor(new URL(url), settings) : undefined;
    return uri ? new ProxyAgent({ uri }) : new Agent({ connect: { timeout } });
  } catch (error) {
    throw new PeerFault(describeFailure(error));
  }
}

/** Connections are kept open until `use` is done or `signal` aborts. */
export async function withLink<T>(
  context: Context,
  peer: Peer,
  signal: AbortSignal,
  use: (link: Link) => Promise<T>,
): Promise<T> {
  const key = await keyFor(context, peer);
  if (!key) throw new PeerFault("there is no key to present to it");
  const { peerTimeout } = context.settings;
  const silence = peerTimeout * SECOND;
  const dispatcher = dispatcherFor(context, peer, silence);
  const headers = { authorization: `Bearer ${key}`, "user-agent": `Lazaret/${VERSION}` };

  async function ask(path: string, maxBytes: number, limit: AbortSignal): Promise<Buffer | undefined> {
    const options = { dispatcher, headers, signal: limit, headersTimeout: silence, bodyTimeout: silence };
    const { statusCode, body } = await request(peer.url + PEER_API + path, options);
    if (statusCode === 200) return readAtMost(body, maxBytes);
    body.on("error", () => {}).destroy();
    if (statusCode === 404) return undefined;
    throw faultOf(statusCode);
  }

  async function get(path: string, maxBytes: number, outer: AbortSignal, seconds?: number) {
    outer.throwIfAborted();
    const allowed = seconds ?? peerTimeout * TIMEOUTS_PER_ANSWER * Math.ceil(maxBytes / 2 ** 20);
    try {
      return await within(allowed, outer, (limit) => untilAborted(ask(path, maxBytes, limit), limit));
    } catch (error) {
      outer.throwIfAborted();
      throw error instanceof PeerFault ? error : new PeerAway(describeFailure(error));
    }
  }

  try {
    return await use({
      async offers({ hash, cursor, limit }) {
        const query = new URLSearchParams({ limit: String(limit), ...(hash && { hash }), ...(cursor && { cursor }) });
        const body = await get(`/files?${query}`, MAX_JSON_BYTES, signal, Math.min(LIST_SECONDS, peerTimeout));
        if (!body) throw new PeerFault("it has no peer API at that address, or no PEER_KEY");
        return readOffers(body);
      },
      async manifest(sha256) {
        const body = await get(`/files/${sha256}/manifest`, MAX_JSON_BYTES, signal);
        return body && readManifest(body);
      },
      async chunk({ sha256, size }, index, outer) {
        const { start, end } = chunkRange(size, index);
        const body = await get(`/files/${sha256}/chunks/${index}`, end - start, outer);
        if (!body) throw new PeerFault("it stopped sharing the file");
        return body;
      },
    });
  } finally {
    await dispatcher.destroy();
  }
}

/** A request that is still connecting does not heed its signal. */
function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    work.then(resolve, reject);
  });
}
