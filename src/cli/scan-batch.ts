// Examines several things at once and prints them in order: what `scan` and `lookup` share.
import { ScanPrinter, type ScanReport, type ScanResult } from "./scan-output.ts";
import { causeOf } from "./scan-targets.ts";

export const BATCH_OPTIONS = {
  json: { type: "boolean" },
  quiet: { type: "boolean", short: "q" },
  help: { type: "boolean", short: "h" },
} as const;

export const BATCH_USAGE = `  --json           print an array of full reports
  -q, --quiet      leave out those in which nothing was found
  -h, --help       show this text`;

export const EXIT_ERROR = 2;

export interface BatchFlags {
  json?: boolean;
  quiet?: boolean;
}

export interface Item {
  path: string;
  /** Why it cannot be examined, where that is known already. */
  error?: string;
  examine(): Promise<ScanReport>;
}

async function resultOf({ path, error, examine }: Item): Promise<ScanResult> {
  try {
    return error ? { path, error } : { path, report: await examine() };
  } catch (error) {
    return { path, error: causeOf(error) };
  }
}

/** Gives the exit code. */
export async function runBatch(
  items: Item[],
  options: BatchFlags & { atOnce: number; skipped?: number; noun?: string },
  env: NodeJS.ProcessEnv,
): Promise<number> {
  const { json = false, quiet = false, atOnce, skipped, noun } = options;
  const { stdout, stderr } = process;
  const colour = Boolean(stdout.isTTY) && !env.NO_COLOR && env.TERM !== "dumb";
  const printer = new ScanPrinter({ total: items.length, noun, json, quiet, colour, stdout, stderr });
  let isReaderGone = false;
  stdout.on("error", () => {
    isReaderGone = true;
  });
  const queue = items.entries();
  const finished = new Map<number, ScanResult>();
  let printed = 0;

  /** Names the item that the output is waiting for. */
  function showProgress(): void {
    let waitingFor = printed;
    while (finished.has(waitingFor)) waitingFor++;
    printer.progress(printed + finished.size, items[waitingFor]?.path ?? "");
  }

  async function work(): Promise<void> {
    for (const [index, item] of queue) {
      if (isReaderGone) return;
      finished.set(index, await resultOf(item));
      showProgress();
      for (let next = finished.get(printed); next; next = finished.get(printed)) {
        finished.delete(printed++);
        printer.print(next);
      }
    }
  }

  showProgress();
  await Promise.all(Array.from({ length: atOnce }, work));
  return printer.finish(skipped) || (isReaderGone ? EXIT_ERROR : 0);
}
