// What many rules cost at a start, and what long lists cost a scan and a worker. Run `npm run build` first.
import { execFileSync, spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import { appendFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { loadDetectors } from "../dist/analysis/engines/index.js";
import { Lists } from "../dist/analysis/engines/lists.js";
import { startIntel } from "../dist/intel/intel.js";
import { readSettings } from "../dist/settings/index.js";

const HASHES = 2_000_000;
const URLS = 1_000_000;
const LOOKUPS = 100_000;
const ROUNDS = 4;

const hashNumber = (number) => hash("sha256", `sample ${number}`);
const urlNumber = (number) => `https://site${number % 300_000}.example.test/${number}/login.php?id=${number}`;
const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(0)} MB`;
const settingsOf = (dataDir, rulesDir) => readSettings({ FEEDS: "off", DATA_DIR: dataDir, RULES_DIR: rulesDir });

async function statusAndSnapshot(dataDir, rulesDir) {
  const intel = await startIntel({ settings: settingsOf(dataDir, rulesDir), log: console });
  await intel.close();
  return { ...intel.status(), snapshot: intel.snapshot() };
}

/** Seconds of CPU for one step in a new process, its children included. */
function timed(...step) {
  const run = spawnSync("bash", [
    "-c",
    'TIMEFORMAT="%U %S"; time "$@" >/dev/null',
    "-",
    process.execPath,
    import.meta.filename,
    ...step,
  ]);
  if (run.status !== 0) throw new Error(String(run.stderr));
  return String(run.stderr)
    .trim()
    .split(/\s+/)
    .slice(-2)
    .reduce((sum, part) => sum + Number(part), 0);
}

async function rules(folder, scratch) {
  for (const [step, until] of [
    ["start", "ready"],
    ["work", "a worker has the rules"],
  ]) {
    const dataDir = mkdtempSync(join(scratch, "data-"));
    const [first, second] = [timed(step, dataDir, folder), timed(step, dataDir, folder)];
    console.log(
      `until ${until}: ${first.toFixed(1)} s of CPU, then ${second.toFixed(1)} s (${(second / first).toFixed(2)}×)`,
    );
    const { sources, problems } = await statusAndSnapshot(dataDir, folder);
    console.log(`  ${sources.find(({ id }) => id === "folder").count} rules loaded, ${problems.length} problems`);
  }
}

async function lists(folder, scratch) {
  const [none, short, full] = ["none", "short", "full"].map((name) => join(scratch, name));
  for (const made of [short, full]) mkdirSync(made);
  for (const [name, count, lineOf] of [
    ["hashes.txt", HASHES, hashNumber],
    ["urls.txt", URLS, urlNumber],
  ]) {
    for (let from = 0; from < count; from += 10_000) {
      const lines = Array.from({ length: 10_000 }, (_, at) => `${lineOf(from + at)}\n`).join("");
      for (const into of from === 0 ? [short, full] : [full]) appendFileSync(join(into, name), lines);
    }
  }
  const [first, second] = [timed("start", scratch, full), timed("start", scratch, full)];
  const snapshots = [
    (await statusAndSnapshot(scratch, none)).snapshot,
    (await statusAndSnapshot(scratch, full)).snapshot,
  ];
  const onDisk = snapshots[1].lists.reduce((sum, { path }) => sum + statSync(path).size, 0);
  console.log(
    `indexing: ${first.toFixed(1)} s of CPU, ${megabytes(onDisk)} on disk; next start ${second.toFixed(1)} s`,
  );
  for (const rulesDir of [none, short, full]) {
    process.stdout.write(execFileSync(process.execPath, [import.meta.filename, "lookUp", scratch, rulesDir]));
  }

  const { analyseBytes } = await import("../dist/analysis/pipeline/index.js");
  const detectors = await Promise.all(snapshots.map(loadDetectors));
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const limits = settingsOf(scratch, none);
  const best = [0, 0];
  for (const file of files) {
    const bytes = readFileSync(join(file.parentPath, file.name));
    const times = [[], []];
    for (let turn = 0; turn < 2 * ROUNDS; turn++) {
      const side = [0, 1, 1, 0][turn % 4];
      const before = process.cpuUsage();
      await analyseBytes(bytes, { detectors: detectors[side], limits });
      const { user, system } = process.cpuUsage(before);
      times[side].push((user + system) / 1000);
    }
    for (const side of [0, 1]) best[side] += Math.min(...times[side]);
  }
  console.log(
    `${files.length} files: ${best[0].toFixed(0)} ms of CPU without lists, ${best[1].toFixed(0)} ms with (${(best[1] / best[0]).toFixed(3)}×)`,
  );
}

/** Run in processes of their own. */
const steps = {
  start: statusAndSnapshot,
  work: async (...folders) => loadDetectors((await statusAndSnapshot(...folders)).snapshot),
  async lookUp(...folders) {
    const { snapshot } = await statusAndSnapshot(...folders);
    await loadDetectors(snapshot);
    const open = new Lists(snapshot);
    let hits = 0;
    for (let at = 0; at < LOOKUPS; at++)
      hits += open.checkHash(hashNumber(at * 20)).length + open.checkUrl(urlNumber(at * 10)).length;
    console.log(
      `${basename(folders[1])} lists: ${hits} of ${2 * LOOKUPS} look-ups found, ${megabytes(process.memoryUsage.rss())} resident`,
    );
  },
};

const [command, ...operands] = process.argv.slice(2);
const benchmark = { rules, lists }[command];
if (steps[command]) {
  await steps[command](...operands);
} else if (benchmark && operands[0]) {
  const scratch = mkdtempSync(join(tmpdir(), "lazaret-bench-"));
  await benchmark(operands[0], scratch).finally(() => rmSync(scratch, { recursive: true }));
} else {
  console.error("Usage: node bench/intel.mjs rules FOLDER_OF_RULES | lists FOLDER_OF_FILES_TO_SCAN");
  process.exitCode = 2;
}
