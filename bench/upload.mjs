// Upload to verdict over HTTP, beside Debian's `yara -p 2` with the same rules precompiled.
// Usage: node bench/upload.mjs RULES_FOLDER
import { execFileSync } from "node:child_process";
import { createReadStream, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { programs, scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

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
const theirs = await secondsOf(() => execFileSync("yara", ["-w", "-p", "2", "-C", compiled, "--scan-list", list]));

const server = await startLazaret({ RULES_DIR });
// A server is already running when files arrive, so both of its analysis processes have their rules.
await eachAtOnce([1, 2, 3, 4], 4, (number) => server.upload(Readable.from([`warm-up ${number}`])));
const verdicts = {};
const ours = await secondsOf(() =>
  eachAtOnce(paths, 8, async (path) => {
    const { verdict } = await server.upload(createReadStream(path));
    verdicts[verdict] = (verdicts[verdict] ?? 0) + 1;
  }),
);
await server.stop();

console.log(
  `${paths.length} programs, ${megabytes.toFixed(0)} MB, ${sources.length} rule files: ${JSON.stringify(verdicts)}`,
);
console.log(
  `Upload to verdict ${ours.toFixed(1)} s, yara -p 2 ${theirs.toFixed(1)} s: ${(theirs / ours).toFixed(2)}× its rate`,
);
