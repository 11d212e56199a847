import { setTimeout as sleep } from "node:timers/promises";
import { type Log, messageOf } from "../../log.ts";
import type { Copies } from "./copies.ts";
import type { Updater } from "./updater.ts";

interface ScheduleParts {
  updater: Updater;
  copies: Copies;
  log: Log;
  signal: AbortSignal;
  /** Loads what was downloaded, and says what protection there is now. */
  settle(): Promise<string>;
}

const ROUND_MILLISECONDS = 20_000;

/** Updates feeds as they fall due, until the signal. Trouble gets one line, and no more while it stays the same. */
export async function keepUpdated({ updater, copies, log, signal, settle }: ScheduleParts): Promise<void> {
  const reported = new Map<string, string | undefined>();
  const isNews = (id: string, error?: string) => reported.get(id) !== error && !!reported.set(id, error);
  let isRegistered = false;

  async function round(): Promise<void> {
    if (!isRegistered) await updater.register(true);
    isRegistered = true;
    const attempts = await Promise.allSettled((await updater.downloadable()).map((feed) => updater.updateIfDue(feed)));
    const results = attempts.flatMap((attempt) => (attempt.status === "fulfilled" ? (attempt.value ?? []) : []));
    for (const attempt of attempts) if (attempt.status === "rejected") throw attempt.reason;
    if (results.length === 0) return;
    const protection = await settle();
    const updated = results.filter(({ outcome }) => outcome === "updated").map(({ name }) => name);
    const failed = results.filter(({ id, error }) => isNews(id, error) && error);
    if (updated.length > 0) log.info({}, `Updated ${updated.join(", ")}.`);
    if (failed.length > 0) {
      const causes = [...new Set(failed.map(({ error }) => error))].join("; ");
      log.warn(
        {},
        `Could not update ${failed.map(({ name }) => name).join(", ")}: ${causes}. Protection: ${protection}.`,
      );
    }
    await copies.sweep();
  }

  while (!signal.aborted) {
    const trouble = await round().then(() => undefined, messageOf);
    if (!signal.aborted && isNews("", trouble) && trouble) log.warn({}, `Feeds could not be updated: ${trouble}`);
    await sleep(ROUND_MILLISECONDS, undefined, { signal, ref: false }).catch(() => {});
  }
}
