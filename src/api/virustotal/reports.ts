// VirusTotal's reports hold the last analysis, even while the next one is under way.
import type { Context } from "../../services/context.ts";
import { findFile } from "../../services/files/find.ts";
import { type FileView, lookUpFile, viewOfFile } from "../../services/files/view.ts";
import { Refusal } from "../../services/refusal.ts";
import { findUrl } from "../../services/urls/find.ts";
import { lookUpUrl, type UrlView, viewOfUrl } from "../../services/urls/view.ts";
import type { Member } from "../../services/visibility.ts";

/** Long enough for most scans, so that a first poll gets the result, and short of Wazuh's 10 s time-out. */
export const HOLD_SECONDS = 8;

/** Waits only for a first scan. */
export async function lastFileReport(context: Context, member: Member, hash: string, wait = 0): Promise<FileView> {
  const found = await findFile(context, member, hash);
  if (found?.report) return viewOfFile(context, member, { ...found, pending: [] });
  return lookUpFile(context, member, hash, wait);
}

export async function lastUrlReport(context: Context, member: Member, urlId: string, wait = 0): Promise<UrlView> {
  const found = await findUrl(context, member, urlId);
  if (found?.report) return viewOfUrl(context, member, { ...found, pending: [] });
  return lookUpUrl(context, member, urlId, wait);
}

/** Undefined in place of a 404. */
export function ifKnown<T>(lookUp: Promise<T>): Promise<T | undefined> {
  return lookUp.catch((error: unknown) =>
    error instanceof Refusal && error.status === 404 ? undefined : Promise.reject(error),
  );
}
