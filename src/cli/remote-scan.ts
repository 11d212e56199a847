import { createReadStream, existsSync, openAsBlob, statSync } from "node:fs";
import { basename } from "node:path";
import { buffer } from "node:stream/consumers";
import { ApiError, type Client } from "../client/index.ts";
import { connect, POLL_SECONDS, untilDone } from "./remote.ts";
import { type BatchFlags, type Item, runBatch } from "./scan-batch.ts";
import type { ScanReport } from "./scan-output.ts";
import { findTargets } from "./scan-targets.ts";

export interface RemoteFlags extends BatchFlags {
  server?: string;
  key?: string;
  password?: string;
  private?: boolean;
  "no-visit"?: boolean;
}

const AT_ONCE = 4;
const SMALL_FILE = 1024 * 1024;

/** The server refuses an empty upload, yet an empty file in a folder is no error: it has no byte to examine. */
const EMPTY_FILE = { verdict: "undetected" as const, securityLevel: 0, findings: [], unscanned: [], size: 0 };

/** It takes a scheme, plain or defanged: a mistyped file name such as `report.zip` must not be visited. */
export const isUrl = (argument: string): boolean =>
  /^\s*[a-z[\]]{2,}[[(]?:[\])]?\/\//i.test(argument) && !existsSync(argument);

async function contentOf(path: Buffer): Promise<Blob | Buffer> {
  const stats = statSync(path);
  if (!stats.isFile()) throw new Error("It is not a regular file.");
  // A Blob trusts the stated size, which files under /proc give as 0, and hides why a file cannot be opened.
  const head = await buffer(createReadStream(path, { end: SMALL_FILE }));
  return head.length > SMALL_FILE ? openAsBlob(path) : head;
}

async function scanFile(api: Client, path: Buffer, flags: RemoteFlags): Promise<ScanReport> {
  const file = await contentOf(path);
  if (file instanceof Buffer && file.length === 0) return EMPTY_FILE;
  const upload = { file, name: basename(path.toString()), password: flags.password };
  const report = await api.submitFile({ ...upload, private: flags.private, wait: POLL_SECONDS });
  return untilDone((wait) => api.getFile({ hash: report.sha256 ?? "", wait }), report);
}

async function scanUrl(api: Client, url: string, flags: RemoteFlags): Promise<ScanReport> {
  const report = await api.submitUrl({ url, visit: !flags["no-visit"], private: flags.private, wait: POLL_SECONDS });
  return untilDone((wait) => api.getUrl({ id: report.id, wait }), report);
}

export async function scanOnServer(given: string[], flags: RemoteFlags, env: NodeJS.ProcessEnv): Promise<number> {
  const api = connect(flags, env);
  // A wrong key or address is said once, and before any file is sent there.
  await api.getAccount().catch((error: unknown) => {
    if (!(error instanceof ApiError) || error.status !== 401) throw error;
    throw new Error("The server needs a valid API key, in --key or LAZARET_KEY. Make one on your account page.");
  });
  let skipped = 0;
  const items = [...new Set(given)].flatMap((argument): Item[] => {
    if (isUrl(argument)) return [{ path: argument, examine: () => scanUrl(api, argument, flags) }];
    const found = findTargets([argument]);
    skipped += found.skipped;
    return found.targets.map(({ path, error }) => ({
      path: path.toString(),
      error,
      examine: () => scanFile(api, path, flags),
    }));
  });
  return runBatch(items, { ...flags, atOnce: AT_ONCE, skipped, noun: given.some(isUrl) ? "item" : "file" }, env);
}
