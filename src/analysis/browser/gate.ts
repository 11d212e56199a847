// The browser's only way out: a SOCKS5 proxy (RFC 1928) on a Unix socket, which puts each connection to the guard.
import { once, setMaxListeners } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer, isIPv6, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatBytes } from "../../format.ts";
import { Problem } from "../problems.ts";
import { connectChecked, explain, type VisitOptions } from "../url/visit.ts";
import type { Contact } from "./sighting.ts";

const MAX_CONNECTIONS = 1000;
const NO_AUTHENTICATION = Buffer.from([5, 0]);
/** Version 5, CONNECT, and a host by name, which is how Chromium sends addresses too. */
const CONNECT_BY_NAME = Buffer.from([5, 1, 0, 3]);
const replyOf = (code: number): Buffer => Buffer.from([5, code, 0, 1, 0, 0, 0, 0, 0, 0]);
const [GRANTED, NOT_ALLOWED] = [replyOf(0), replyOf(2)];

export class Gate {
  /** By host and port, in the order of first use. */
  readonly contacts = new Map<string, Contact>();
  /** The limit that cut the page off. */
  problem: Problem | undefined;
  readonly path: string;
  readonly #folder: string;
  readonly #options: VisitOptions;
  readonly #closing = new AbortController();
  readonly #server = createServer((client) => void this.#serve(client));
  #connections = 0;
  #bytes = 0;

  private constructor(folder: string, options: VisitOptions) {
    this.#folder = folder;
    this.path = join(folder, "gate");
    this.#options = options;
    setMaxListeners(0, this.#closing.signal);
  }

  static async open(options: VisitOptions): Promise<Gate> {
    const gate = new Gate(await mkdtemp(join(tmpdir(), "lazaret-")), options);
    await once(gate.#server.listen(gate.path), "listening");
    return gate;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#server.close();
    await rm(this.#folder, { recursive: true, force: true });
  }

  async #serve(client: Socket): Promise<void> {
    try {
      this.#hold(client);
      if (++this.#connections > MAX_CONNECTIONS) {
        this.#cutOff(`The page was cut off after ${MAX_CONNECTIONS} connections.`);
      }
      const site = await this.#connect(await readDestination(client, this.#closing.signal));
      this.#hold(site);
      if (client.destroyed) return void site.destroy();
      client.write(GRANTED);
      this.#relay(client, site);
      this.#relay(site, client);
    } catch {
      client.end(NOT_ALLOWED);
    }
  }

  async #connect(url: URL): Promise<Socket> {
    const contact = this.contacts.get(url.host) ?? { host: url.hostname, port: Number(url.port || 80) };
    this.contacts.set(url.host, contact);
    try {
      const { socket, address } = await connectChecked(url, this.#options, this.#closing.signal);
      contact.address = address;
      return socket;
    } catch (error) {
      if (!this.#closing.signal.aborted) contact.problem = explain(error, url, this.#options, false).message;
      throw error;
    }
  }

  /** The socket ends when the gate closes. */
  #hold(socket: Socket): void {
    const { signal } = this.#closing;
    const destroy = (): void => void socket.destroy();
    socket.on("error", destroy).on("close", () => signal.removeEventListener("abort", destroy));
    if (signal.aborted) destroy();
    else signal.addEventListener("abort", destroy);
  }

  #relay(from: Socket, to: Socket): void {
    const { maxBytes } = this.#options;
    from.on("close", () => to.destroySoon()).pipe(to);
    from.on("data", (chunk) => {
      this.#bytes += chunk.length;
      if (this.#bytes > maxBytes) {
        this.#cutOff(`The page was cut off after ${formatBytes(maxBytes)} of traffic (URL_FETCH_MAX_SIZE).`);
      }
    });
  }

  #cutOff(reason: string): void {
    this.problem ??= new Problem("limit", reason);
    this.#closing.abort();
  }
}

async function readDestination(client: Socket, signal: AbortSignal): Promise<URL> {
  let unread = Buffer.alloc(0);
  async function take(count: number): Promise<Buffer> {
    while (unread.length < count) {
      const chunk: Buffer | null = client.read();
      if (chunk) unread = Buffer.concat([unread, chunk]);
      else await once(client, "readable", { signal });
    }
    const bytes = unread.subarray(0, count);
    unread = unread.subarray(count);
    return bytes;
  }
  await take((await take(2)).readUInt8(1));
  client.write(NO_AUTHENTICATION);
  if (!(await take(4)).equals(CONNECT_BY_NAME)) throw new Error("Only CONNECT is offered.");
  const host = (await take((await take(1)).readUInt8())).toString("latin1");
  const port = (await take(2)).readUInt16BE();
  return new URL(`http://${isIPv6(host) ? `[${host}]` : host}:${port}`);
}
