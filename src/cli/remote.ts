// What the commands that talk to a server share.
import { setTimeout as sleep } from "node:timers/promises";
import type { Verdict } from "../analysis/report.ts";
import { ApiError, type Client, createClient } from "../client/index.ts";

export const SERVER_OPTIONS = { server: { type: "string" }, key: { type: "string" } } as const;

export const SERVER_USAGE = `  --server URL     the Lazaret to ask; by default LAZARET_SERVER
  --key KEY        an API key from your account page; by default LAZARET_KEY`;

/** Well below the minute after which proxies give up. */
export const POLL_SECONDS = 25;

/** A client that waits and tries again when the server says "too many". */
export function connect(values: { server?: string; key?: string }, env: NodeJS.ProcessEnv): Client {
  const baseUrl = (values.server ?? env.LAZARET_SERVER ?? "").trim();
  if (!baseUrl) throw new Error("Name the server with --server URL or LAZARET_SERVER.");
  if (!/^https?:\/\//i.test(baseUrl) || !URL.canParse(baseUrl)) {
    throw new Error(`The server must be an address that starts with http:// or https://, which "${baseUrl}" is not.`);
  }
  const token = (values.key ?? env.LAZARET_KEY)?.trim();
  if (token && /[^!-~]/.test(token)) throw new Error("The API key holds a space or a character that no key has.");
  let quietUntil = 0;

  async function patiently(call: () => Promise<unknown>): Promise<unknown> {
    for (;;) {
      try {
        return await call();
      } catch (error) {
        if (!(error instanceof ApiError) || error.status !== 429) throw error;
        const seconds = error.retryAfter ?? 5;
        if (Date.now() > quietUntil) console.error(`The server asks for a pause. Waiting ${seconds} s.`);
        quietUntil = Date.now() + seconds * 1000;
        await sleep(seconds * 1000);
      }
    }
  }

  const methods = Object.entries(createClient({ baseUrl, token })).map(([name, method]) => [
    name,
    (...args: unknown[]) => patiently(() => Reflect.apply(method, undefined, args)),
  ]);
  return Object.fromEntries(methods);
}

/** Asks again for as long as the scan goes on. */
export async function untilDone<Report extends { verdict: Verdict | null }>(
  ask: (wait: number) => Promise<Report>,
  first?: Report,
): Promise<Report & { verdict: Verdict }> {
  for (let report = first ?? (await ask(POLL_SECONDS)); ; report = await ask(POLL_SECONDS)) {
    if (report.verdict) return { ...report, verdict: report.verdict };
    await sleep(200);
  }
}
