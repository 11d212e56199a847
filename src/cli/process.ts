// What the long-running commands share.
import { fstatSync, writeSync } from "node:fs";
import { type Logger, pino } from "pino";
import type { Settings } from "../settings/index.ts";

const STANDARD_OUTPUT = 1;

function writeIfItFits(line: string): void {
  try {
    writeSync(STANDARD_OUTPUT, line);
  } catch {
    // The log's disk is full. Pino's own writer would bring the process down.
  }
}

/** Less than an analysis process is allowed, since a server at times holds large reports. */
export const HEAP_GROWTH_PERCENT = 100;

export function createLogger(settings: Settings): Logger {
  const options = {
    level: settings.logLevel,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  return fstatSync(STANDARD_OUTPUT).isFile() ? pino(options, { write: writeIfItFits }) : pino(options);
}

/** Resolves at the first SIGTERM or SIGINT. Later ones are ignored: npm passes a terminal's on a second time. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve());
  });
}
