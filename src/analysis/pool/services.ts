// What the parent does for a scan that has no network and may start no program.
import type { Readable } from "node:stream";
import type { Browser } from "../browser/browser.ts";
import { MAX_OPENED_BYTES } from "../browser/messages.ts";
import { type ClamdOptions, streamToClamd } from "../engines/clamd.ts";
import { TooLarge } from "../problems.ts";
import type { Services } from "./process.ts";

export function clamdService(clamd: ClamdOptions | undefined): Services {
  if (!clamd) return {};
  return {
    clamd: ({ milliseconds }, bytes) => streamToClamd(clamd.url, bytes, Math.min(milliseconds, clamd.seconds * 1000)),
  };
}

export function browserService(browser: Browser | undefined): Services {
  if (!browser) return {};
  return {
    browser: async ({ extension }, bytes, ended) =>
      browser.openFile(await readAtMost(bytes, MAX_OPENED_BYTES), extension === "svg" ? "svg" : "html", ended),
  };
}

export async function readAtMost(bytes: Readable, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes) {
    size += chunk.length;
    if (size > maxBytes) throw new TooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
