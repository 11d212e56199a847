import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename } from "node:path";
import { parseArgs } from "node:util";
import { browserFrom } from "../analysis/browser/browser.ts";
import { chooseConfinement } from "../analysis/confinement/index.ts";
import { AnalysisPool } from "../analysis/pool/pool.ts";
import { revealHidden } from "../format.ts";
import { startIntel } from "../intel/intel.ts";
import { type Log, messageOf } from "../log.ts";
import { readSettings } from "../settings/index.ts";
import { SERVER_OPTIONS } from "./remote.ts";
import { isUrl, scanOnServer } from "./remote-scan.ts";
import { BATCH_OPTIONS, BATCH_USAGE, type BatchFlags, EXIT_ERROR, runBatch } from "./scan-batch.ts";
import { findTargets } from "./scan-targets.ts";

const USAGE = `Usage: lazaret scan [options] PATH…
       lazaret scan --server URL [options] PATH|URL…

Scans files, and folders with everything in them. Without --server it does so here, and nothing leaves this machine.

  --password TEXT  also try this password on locked files
${BATCH_USAGE}

  --server URL     submit to this Lazaret, which keeps what it is sent
  --key KEY        an API key from your account page; by default LAZARET_KEY
  --private        hide the submissions from other members
  --no-visit       judge URLs without visiting them

Exit code: 0 nothing found, 1 something found, 2 an error or something not examined.
Without --server, RULES_DIR names a folder of your own YARA rules and hash lists.
`;

const OPTIONS = {
  ...BATCH_OPTIONS,
  ...SERVER_OPTIONS,
  password: { type: "string" },
  private: { type: "boolean" },
  "no-visit": { type: "boolean" },
} as const;

/** A batch keeps the rules that it began with, and polls only so that their files in the cache count as in use. */
const KEEP_CACHE_MS = 600_000;

const complain = (text: string): void => void process.stderr.write(`lazaret scan: ${revealHidden(text)}\n`);
const log: Log = { info: () => {}, warn: logLine, error: logLine };

function logLine(fields: object, message: string): void {
  const details = Object.entries(fields).filter(([, value]) => value && typeof value !== "object");
  complain(`${message} ${details.map(([name, value]) => `${name}=${value}`).join(" ")}`);
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const scan = values.server === undefined ? scanPaths : scanOnServer;
    if (!values.help && positionals.length > 0) return await scan(positionals, values, env);
    (values.help ? process.stdout : process.stderr).write(USAGE);
    return values.help ? 0 : EXIT_ERROR;
  } catch (error) {
    // An uncaught error would end with code 1, which means that something was found.
    complain(messageOf(error));
    return EXIT_ERROR;
  }
}

async function scanPaths(
  paths: string[],
  { password, ...flags }: BatchFlags & { password?: string },
  env: NodeJS.ProcessEnv,
): Promise<number> {
  const settings = readSettings(env);
  if (env.RULES_DIR?.trim() && !existsSync(settings.rulesDir)) {
    throw new Error(`RULES_DIR is ${settings.rulesDir}, which does not exist.`);
  }
  const { targets, skipped } = findTargets(paths);
  const size = (env.WORKERS && settings.workers) || availableParallelism();
  const confinement = chooseConfinement(settings);
  const browser = browserFrom({ ...settings, workers: size }, confinement);
  const pool = new AnalysisPool({
    size,
    workerMemory: settings.workerMemory,
    limits: settings,
    log,
    confinement,
    browser,
  });
  const intel = await startIntel({ settings, log, pollMilliseconds: KEEP_CACHE_MS });
  const snapshot = intel.snapshot();
  const items = targets.map(({ path, error }) => ({
    path: path.toString(),
    error: error && isUrl(path.toString()) ? "checking a URL needs --server" : error,
    examine: () => pool.scanFile({ path, password, intel: snapshot, names: [basename(path.toString())] }),
  }));
  try {
    // One more than the pool holds, so that a process never waits for its next file.
    return await runBatch(items, { ...flags, atOnce: size + 1, skipped }, env);
  } finally {
    await Promise.all([pool.close(), intel.close()]);
  }
}
