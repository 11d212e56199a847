// Runs every benchmark, or those named. docs/performance.md says what each measures and needs.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { delimiter, join } from "node:path";

const { BENCH_RULES, BENCH_FILES, BENCH_DOCUMENTS, PATH = "" } = process.env;

/** A need in capitals is a variable; any other is a program. */
const BENCHMARKS = {
  upload: { command: ["upload.mjs", BENCH_RULES], needs: ["BENCH_RULES", "yara", "yarac"] },
  confinement: { command: ["confinement.mjs"], needs: ["bwrap"] },
  scan: { command: ["scan.mjs", BENCH_FILES], needs: ["BENCH_FILES", "time", "7zz"] },
  documents: { command: ["documents.mjs", BENCH_DOCUMENTS], needs: ["BENCH_DOCUMENTS", "time", "clamscan"] },
  "fuzzy-hashes": { command: ["fuzzy-hashes.mjs"], needs: ["ssdeep", "tlsh"] },
  pictures: { command: ["pictures.mjs", BENCH_FILES], needs: ["BENCH_FILES"] },
  scale: { command: ["scale.mjs"], needs: ["wrk"] },
  "look-up": { command: ["look-up.mjs"], needs: ["wrk"] },
  "large-reports": { command: ["large-reports.mjs"], needs: [] },
  indicators: { command: ["indicators.mjs"], needs: [] },
  "busy-queue": { command: ["busy-queue.mjs", BENCH_RULES], needs: ["BENCH_RULES", "wrk"] },
  "large-file": { command: ["large-file.mjs"], needs: [] },
  peers: { command: ["peers.mjs"], needs: [] },
  bombs: { command: ["bombs.mjs"], needs: ["time"] },
  limits: { command: ["limits.mjs"], needs: [] },
  rules: { command: ["intel.mjs", "rules", BENCH_RULES], needs: ["BENCH_RULES"] },
  lists: { command: ["intel.mjs", "lists", BENCH_FILES], needs: ["BENCH_FILES"] },
};

const has = (need) =>
  /^[A-Z_]+$/.test(need) ? process.env[need] : PATH.split(delimiter).some((folder) => existsSync(join(folder, need)));

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${Object.keys(BENCHMARKS).join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`);
for (const name of names) {
  const { command, needs } = BENCHMARKS[name];
  const [script, ...operands] = command;
  const missing = needs.filter((need) => !has(need));
  console.log(`\n${name}${missing.length > 0 ? `: skipped, since it needs ${missing.join(", ")}` : ""}`);
  if (missing.length > 0) continue;
  const { status } = spawnSync(process.execPath, [join(import.meta.dirname, script), ...operands], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
