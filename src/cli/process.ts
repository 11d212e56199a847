// What the long-running commands share.
import { type Logger, pino } from "pino";
import type { Settings } from "../settings/index.ts";

export function createLogger(settings: Settings): Logger {
  return pino({
    level: settings.logLevel,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });
}

/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored: npm passes a terminal's on a second time. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve());
  });
}
