import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename } from "node:path";
import { parseArgs } from "node:util";
import { inspectName } from "../analysis/inspect/content/names.ts";
import { AnalysisPool } from "../analysis/pool/pool.ts";
import type { FileAnalysis } from "../analysis/report.ts";
import { judge, strongestFirst } from "../analysis/verdict.ts";
import { revealHidden } from "../format.ts";
import { startIntel } from "../intel/intel.ts";
import { type Log, messageOf } from "../log.ts";
import { readSettings } from "../settings/index.ts";
import { ScanPrinter, type ScanResult } from "./scan-output.ts";
import { causeOf, findTargets, type Target } from "./scan-targets.ts";

const USAGE = `Usage: lazaret scan [options] PATH…

Scans files, and folders with everything in them. No server is needed.

  --password TEXT  also try this password on locked files
  --json           print an array of full reports
  -q, --quiet      leave out files in which nothing was found
  -h, --help       show this text

Exit code: 0 nothing found, 1 something found, 2 an error or something not examined.
RULES_DIR names a folder of your own YARA rules and hash lists.
`;

const OPTIONS = {
  password: { type: "string" },
  json: { type: "boolean" },
  quiet: { type: "boolean", short: "q" },
  help: { type: "boolean", short: "h" },
} as const;

const EXIT_ERROR = 2;

const complain = (text: string): void => void process.stderr.write(`lazaret scan: ${revealHidden(text)}\n`);
const log: Log = { info: () => {}, warn: logLine, error: logLine };

function logLine(fields: object, message: string): void {
  const details = Object.entries(fields).filter(([, value]) => value && typeof value !== "object");
  complain(`${message} ${details.map(([name, value]) => `${name}=${value}`).join(" ")}`);
}

export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    if (!values.help && positionals.length > 0) return await scanPaths(positionals, values, env);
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
  { password, json = false, quiet = false }: { password?: string; json?: boolean; quiet?: boolean },
  env: NodeJS.ProcessEnv,
): Promise<number> {
  const settings = readSettings(env);
  if (env.RULES_DIR?.trim() && !existsSync(settings.rulesDir)) {
    throw new Error(`RULES_DIR is ${settings.rulesDir}, which does not exist.`);
  }
  const { stdout, stderr } = process;
  const { targets, skipped } = findTargets(paths);
  const colour = Boolean(stdout.isTTY) && !env.NO_COLOR && env.TERM !== "dumb";
  const printer = new ScanPrinter({ total: targets.length, json, quiet, colour, stdout, stderr });
  const size = (env.WORKERS && settings.workers) || availableParallelism();
  const pool = new AnalysisPool({ size, workerMemory: settings.workerMemory, limits: settings, log });
  let isReaderGone = false;
  stdout.on("error", () => {
    isReaderGone = true;
  });
  const intel = await startIntel({ settings, log });
  const snapshot = intel.snapshot();

  async function scanOne({ path: bytes, error }: Target): Promise<ScanResult> {
    const path = bytes.toString();
    if (error) return { path, error };
    try {
      const report = await pool.scanFile({ path: bytes, password, intel: snapshot });
      return { path, report: withNameFindings(report, basename(path)) };
    } catch (error) {
      return { path, error: causeOf(error) };
    }
  }

  const queue = targets.entries();
  const finished = new Map<number, ScanResult>();
  let printed = 0;

  /** Names the file that the output is waiting for. */
  function showProgress(): void {
    let waitingFor = printed;
    while (finished.has(waitingFor)) waitingFor++;
    printer.progress(printed + finished.size, targets[waitingFor]?.path.toString() ?? "");
  }

  async function work(): Promise<void> {
    for (const [index, target] of queue) {
      if (isReaderGone) return;
      finished.set(index, await scanOne(target));
      showProgress();
      for (let next = finished.get(printed); next; next = finished.get(printed)) {
        finished.delete(printed++);
        printer.print(next);
      }
    }
  }

  showProgress();
  try {
    // One more than the pool holds, so that a process never waits for its next file.
    await Promise.all(Array.from({ length: size + 1 }, work));
  } finally {
    await Promise.all([pool.close(), intel.close()]);
  }
  return printer.finish(skipped) || (isReaderGone ? EXIT_ERROR : 0);
}

/** The pipeline never sees the name of the file that it is given. */
function withNameFindings(report: FileAnalysis, name: string): FileAnalysis {
  const signs = report.allowed === undefined ? inspectName(name, report.type) : [];
  if (signs.length === 0) return report;
  const findings = strongestFirst([
    ...report.findings,
    ...signs.map((sign) => ({ engine: "names", ...sign, path: "" })),
  ]);
  const engines = [...new Set([...report.engines, "names"])];
  return { ...report, findings, engines, ...judge(findings, report.unscanned.length > 0) };
}
