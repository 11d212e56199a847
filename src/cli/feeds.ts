import { plural } from "../format.ts";
import { type Intel, startIntel } from "../intel/intel.ts";
import { type Counts, kindsIn, type SourceStatus } from "../intel/status.ts";
import { type Log, messageOf } from "../log.ts";
import { readSettings } from "../settings/index.ts";
import { openStore } from "../store/open.ts";
import { print } from "./print.ts";

const USAGE = `Usage: lazaret feeds list             every source, with its count, age and last error
       lazaret feeds update [ID]      download one feed, or all, now
       lazaret feeds import FILE...   add rules or lists on a machine without a network`;

const UNITS: Record<keyof Counts, [string, string?]> = {
  rules: ["rule"],
  hashes: ["hash", "hashes"],
  urls: ["URL"],
  domains: ["domain"],
  addresses: ["address", "addresses"],
  roots: ["trusted root"],
  popular: ["popular host"],
};

/** What the loader would log is in the status, which `list` prints. */
const SILENT: Log = { info() {}, warn() {}, error() {} };

/** Exits with 0, with 1 if something failed, or with 2 for a wrong call. */
export async function run(args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  const [action, ...operands] = args;
  const wantsHelp = args.some((arg) => ["--help", "-h"].includes(arg));
  const fits = { list: operands.length === 0, update: operands.length <= 1, import: operands.length > 0 };
  if (wantsHelp || fits[action as keyof typeof fits] !== true) {
    (wantsHelp ? process.stdout : process.stderr).write(`${USAGE}\n`);
    return wantsHelp ? 0 : 2;
  }
  try {
    const settings = readSettings(env);
    const store = await openStore(settings);
    try {
      const intel = await startIntel({ settings, log: SILENT, store, schedule: false });
      const command = action === "list" ? list : action === "update" ? update : importFiles;
      return await command(intel, operands).finally(() => intel.close());
    } finally {
      await store.close();
    }
  } catch (error) {
    print(messageOf(error), process.stderr);
    return 1;
  }
}

async function list(intel: Intel): Promise<number> {
  const { sources, protection, yara, ignoredFiles } = intel.status();
  for (const source of sources) show(intel, source);
  if (ignoredFiles.length > 0) print(`Neither rules nor lists, so not loaded: ${ignoredFiles.join(", ")}`);
  print(`Protection: ${protection}. YARA-X: ${yara === "native" ? "native" : "the slow WebAssembly build"}.`);
  return 0;
}

async function update(intel: Intel, [id]: string[]): Promise<number> {
  const results = await intel.updateNow(id);
  for (const { name, outcome, error } of results) print(`${name}: ${outcome}${error ? `: ${error}` : ""}`);
  if (results.length === 0) print("There is no feed to download.");
  return results.some(({ outcome }) => outcome === "failed") ? 1 : 0;
}

async function importFiles(intel: Intel, paths: string[]): Promise<number> {
  let status = 0;
  for (const path of paths) {
    try {
      const id = await intel.importFile(path);
      for (const source of intel.status().sources) if (source.id === id) show(intel, source);
    } catch (error) {
      print(messageOf(error), process.stderr);
      status = 1;
    }
  }
  return status;
}

function show(intel: Intel, source: SourceStatus): void {
  const { id, name, counts, enabled, badLines, dropped, updatedAt, error } = source;
  const facts = [
    ...(enabled ? kindsIn(counts).map((kind) => plural(counts[kind], ...UNITS[kind])) : ["switched off"]),
    ...(badLines > 0 ? [plural(badLines, "bad line")] : []),
    ...(dropped > 0 ? [`${dropped} left out`] : []),
  ];
  const age = updatedAt ? `; changed ${ageOf(updatedAt)} ago` : "";
  print(`${name}${source.url ? ` [${id}]` : ""}: ${facts.join(", ") || "nothing loaded"}${age}`);
  if (error) print(`  last error: ${error}`);
  for (const { file, line, text, reason } of source.examples) print(`  ${file ?? "line"} ${line}: ${text} - ${reason}`);
  for (const { source: from, file, line, column, message } of intel.status().problems) {
    if (from === id) print(`  ${file}:${line}:${column}: ${message}`);
  }
}

function ageOf(time: number): string {
  const minutes = Math.max(0, Math.floor((Date.now() - time) / 60_000));
  if (minutes < 120) return plural(minutes, "minute");
  return minutes < 2880 ? plural(Math.floor(minutes / 60), "hour") : plural(Math.floor(minutes / 1440), "day");
}
