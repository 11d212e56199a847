// What was last seen of each mail server, by any of the installation's processes.
import { shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import { state } from "../../store/records/coordination.ts";
import type { Context } from "../context.ts";
import { isoTime } from "../time.ts";

export interface ConnectionHistory {
  /** Whether the last attempt worked; null before the first. */
  works: boolean | null;
  lastSuccessAt: string | null;
  lastError: { at: string; message: string } | null;
}

export const describeMailError = (error: unknown): string => shorten(messageOf(error).replace(/\s+/g, " ").trim(), 400);

export async function historyOf(context: Context, connection: string): Promise<ConnectionHistory> {
  const stored = await context.db(state).get(`connection:${connection}`);
  return stored ? JSON.parse(stored.json) : { works: null, lastSuccessAt: null, lastError: null };
}

/** Without `error`, the attempt worked. */
export async function noteAttempt(context: Context, connection: string, error?: string): Promise<void> {
  const at = isoTime(Date.now());
  const outcome = error === undefined ? { lastSuccessAt: at } : { lastError: { at, message: error } };
  const history: ConnectionHistory = { ...(await historyOf(context, connection)), works: !error, ...outcome };
  await context.db(state).put({ _id: `connection:${connection}`, json: JSON.stringify(history) });
}
