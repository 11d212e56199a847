// Connections to an address that the guard has passed, directly or through a tunnel (RFC 9110, 9.3.6 CONNECT).
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { request } from "node:http";
import { isIP, connect as openSocket, type Socket } from "node:net";
import { checkServerIdentity, connect as startTls, type TLSSocket } from "node:tls";
import { shorten } from "../../format.ts";
import { Problem } from "../problems.ts";
import type { Visit } from "../report.ts";
import { percentDecode } from "./unwrap.ts";

/** `address` is always an IP address, so that nothing is resolved a second time. */
export type Connect = (address: string, port: number, signal: AbortSignal) => Promise<Socket>;

const ATTEMPT_MS = 4000;

export async function resolveWithSystem(host: string): Promise<string[]> {
  const answers = await lookup(host, { all: true });
  return answers.toSorted((a, b) => a.family - b.family).map((answer) => answer.address);
}

export const connectDirectly: Connect = (host, port, signal) =>
  whenReady(openSocket({ host, port }), "connect", signal);

export function connectThrough(proxyUrl: string): Connect {
  return async (address, port, signal) => {
    const proxy = new URL(proxyUrl);
    const path = `${isIP(address) === 6 ? `[${address}]` : address}:${port}`;
    const login = Buffer.from(percentDecode(`${proxy.username}:${proxy.password}`)).toString("base64");
    const headers = { host: path, ...(proxy.username && { "proxy-authorization": `Basic ${login}` }) };
    const tunnel = request(proxy.origin, { method: "CONNECT", path, headers, agent: false, signal }).end();
    const [answer, socket] = await once(tunnel, "connect").catch((error: NodeJS.ErrnoException) => {
      throw new Problem("engine", `The proxy could not be reached (${error.code}).`);
    });
    if (answer.statusCode === 200) return socket;
    socket.destroy();
    throw new Problem("engine", `The proxy answered ${answer.statusCode} when asked for a tunnel to the site.`);
  };
}

/** Tries each address in turn; only the last may use all the time that is left. */
export async function connectToAny(
  [address = "", ...others]: string[],
  port: number,
  connect: Connect,
  signal: AbortSignal,
): Promise<{ socket: Socket; address: string }> {
  const attempt = new AbortController();
  const timer = others.length > 0 ? setTimeout(() => attempt.abort(), ATTEMPT_MS) : undefined;
  try {
    return { socket: await connect(address, port, AbortSignal.any([signal, attempt.signal])), address };
  } catch (error) {
    if (others.length === 0 || signal.aborted) throw error;
    return await connectToAny(others, port, connect, signal);
  } finally {
    clearTimeout(timer);
  }
}

/** Accepts any certificate: nothing secret is sent, and a site with a bad one still has to be examined. */
export function secure(socket: Socket, host: string, signal: AbortSignal): Promise<TLSSocket> {
  const servername = isIP(host) ? undefined : host;
  return whenReady(startTls({ socket, host, servername, rejectUnauthorized: false }), "secureConnect", signal);
}

const CERTIFICATE_PROBLEMS: Record<string, string> = {
  CERT_HAS_EXPIRED: "It has expired.",
  CERT_NOT_YET_VALID: "It is not valid yet.",
  DEPTH_ZERO_SELF_SIGNED_CERT: "It is self-signed.",
  ERR_TLS_CERT_ALTNAME_INVALID: "It was issued for another name.",
};

export function certificateOf(socket: TLSSocket, host: string): Visit["certificate"] {
  const peer = socket.getPeerCertificate();
  if (!peer.raw) return undefined;
  const code = socket.authorized ? "" : String(socket.authorizationError);
  const problems = new Set<string | undefined>();
  if (code) problems.add(CERTIFICATE_PROBLEMS[code] ?? `It does not lead to a trusted authority (${code}).`);
  if (checkServerIdentity(host, peer)) problems.add(CERTIFICATE_PROBLEMS.ERR_TLS_CERT_ALTNAME_INVALID);
  return {
    subject: describeName(peer.subject) || shorten(peer.subjectaltname ?? "", 300),
    issuer: describeName(peer.issuer),
    validFrom: new Date(peer.valid_from).toJSON() ?? peer.valid_from,
    validTo: new Date(peer.valid_to).toJSON() ?? peer.valid_to,
    ...(problems.size > 0 && { problem: [...problems].join(" ") }),
  };
}

function describeName(name: object | undefined): string {
  const parts = Object.entries(name ?? {}).map(([key, value]) => `${key}=${value}`);
  return shorten(parts.join(", "), 300);
}

async function whenReady<S extends Socket>(socket: S, event: string, signal: AbortSignal): Promise<S> {
  // A reset between two awaits would otherwise be an uncaught error. The next read reports it.
  socket.on("error", () => socket.destroy());
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
