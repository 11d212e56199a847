// Upload to verdict over HTTP, beside Debian's `yara -p 2` with the same rules precompiled.
// Usage: node bench/upload.mjs RULES_FOLDER
import { execFileSync } from "node:child_process";
import { createReadStream, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { cpuSecondsOf, programs, scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

/** The first meets a server that has just started, and whose code V8 has yet to optimise. */
const ROUNDS = 4;
const [RULES_DIR] = process.argv.slice(2);
const paths = programs();
const megabytes = paths.reduce((sum, path) => sum + statSync(path).size, 0) / 2 ** 20;

const scratch = scratchFolder();
const [compiled, list] = [join(scratch, "rules"), join(scratch, "list")];
const externals = ["filename", "filepath", "extension", "filetype", "md5", "owner"].flatMap((name) => [
  "-d",
  `${name}=`,
]);
const sources = readdirSync(RULES_DIR, { recursive: true }).filter((name) => /\.yara?$/.test(name));
execFileSync("yarac", [
  "-w",
  ...externals,
  ...sources.map((name, index) => `n${index}:${join(RULES_DIR, name)}`),
  compiled,
]);
writeFileSync(list, `${paths.join("\n")}\n`);
const yara = () => secondsOf(() => execFileSync("yara", ["-w", "-p", "2", "-C", compiled, "--scan-list", list]));

const server = await startLazaret({ RULES_DIR });
// A server is already running when files arrive, so both of its analysis processes have their rules.
await eachAtOnce([1, 2, 3, 4], 4, (number) => server.upload(Readable.from([`warm-up ${number}`])));
const cpuSeconds = () => ({
  "the web process": cpuSecondsOf(server.pid, []),
  analysis: cpuSecondsOf(server.pid) - cpuSecondsOf(server.pid, []),
  "the client": cpuSecondsOf(process.pid, []),
});

/** A program with a number after its end is a new file, which takes as long to scan. */
async function* withEnding(path, round) {
  yield* createReadStream(path);
  if (round > 1) yield String(round);
}

console.log(`${paths.length} programs, ${megabytes.toFixed(0)} MB, ${sources.length} rule files`);
for (let round = 1; round <= ROUNDS; round++) {
  const theirs = await yara();
  const verdicts = {};
  const before = cpuSeconds();
  const ours = await secondsOf(() =>
    eachAtOnce(paths, 8, async (path) => {
      const { verdict } = await server.upload(Readable.from(withEnding(path, round)));
      verdicts[verdict] = (verdicts[verdict] ?? 0) + 1;
    }),
  );
  const shares = Object.entries(cpuSeconds()).map(
    ([name, seconds]) => `${name} ${(((seconds - before[name]) * 1000) / paths.length).toFixed(1)} ms`,
  );
  const times = `upload to verdict ${ours.toFixed(1)} s, yara -p 2 ${theirs.toFixed(2)} s`;
  console.log(`Round ${round}: ${times}: ${(theirs / ours).toFixed(2)}× its rate`);
  console.log(`  CPU a file: ${shares.join(", ")}. ${JSON.stringify(verdicts)}`);
}
await server.stop();
