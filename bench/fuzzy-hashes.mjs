// ssdeep and TLSH beside Debian's tools, and how well similarity keys find relatives. Run `npm run build` first.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { measureEntropy } from "../dist/analysis/hashes/entropy.js";
import { fingerprint } from "../dist/analysis/hashes/index.js";
import { similarityKeys, ssdeepScore, tlshDistance } from "../dist/analysis/hashes/similarity.js";
import { ssdeep } from "../dist/analysis/hashes/ssdeep.js";
import { tlsh } from "../dist/analysis/hashes/tlsh.js";

const ROUNDS = 3;
const percent = (part, whole) => `${((100 * part) / whole).toFixed(1)}% of ${whole}`;

/** Up to `count` different files of 4 KB to 4 MB, evenly spread over a folder. */
function filesIn(folder, count) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => statSync(path).size >= 4096 && statSync(path).size < 4 * 2 ** 20)
    .sort();
  const step = Math.ceil(paths.length / count);
  const files = paths.filter((_, index) => index % step === 0).map((path) => readFileSync(path));
  return [...new Map(files.map((bytes) => [createHash("md5").update(bytes).digest("hex"), bytes])).values()];
}

function ourSeconds(hash, files) {
  const before = process.cpuUsage();
  for (const bytes of files) hash(bytes);
  return process.cpuUsage(before).user / 1e6;
}

function toolSeconds(tool, folder) {
  const run = spawnSync("bash", ["-c", 'TIMEFORMAT=%U; time "$0" -r "$1" >/dev/null 2>&1', tool, folder]);
  if (run.status !== 0) throw new Error(`${tool} failed: is it installed?`);
  return Number(run.stderr);
}

function speed(files) {
  const folder = mkdtempSync(join(tmpdir(), "lazaret-bench-"));
  const megabytes = files.reduce((sum, bytes) => sum + bytes.length, 0) / 1e6;
  const rate = (measure) => megabytes / Math.min(...Array.from({ length: ROUNDS }, measure));
  console.log(`${files.length} programs, ${megabytes.toFixed(0)} MB; user CPU time, best of ${ROUNDS}`);
  try {
    for (const [index, bytes] of files.entries()) writeFileSync(join(folder, String(index)), bytes);
    for (const hash of [ssdeep, tlsh]) {
      const [ours, theirs] = [rate(() => ourSeconds(hash, files)), rate(() => toolSeconds(hash.name, folder))];
      console.log(
        `${hash.name}: ${ours.toFixed(0)} MB/s, ${(ours / theirs).toFixed(1)}× Debian's (${theirs.toFixed(0)} MB/s)`,
      );
    }
    console.log(`entropy: ${rate(() => ourSeconds(measureEntropy, files)).toFixed(0)} MB/s`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const noise = (length) => createHash("shake256", { outputLength: Math.ceil(length) }).digest();
const EDITS = {
  "10 bytes changed": (bytes) =>
    Buffer.from(bytes).map((byte, at) => (at % Math.ceil(bytes.length / 10) ? byte : ~byte)),
  "5% inserted": (bytes) =>
    Buffer.concat([bytes.subarray(0, bytes.length >> 1), noise(bytes.length / 20), bytes.subarray(bytes.length >> 1)]),
  "first 20% removed": (bytes) => bytes.subarray(Math.floor(bytes.length / 5)),
};

const areSimilar = (a, b) => ssdeepScore(a.ssdeep, b.ssdeep) >= 50 || tlshDistance(a.tlsh ?? "", b.tlsh ?? "") <= 30;
const areUnrelated = (a, b) => ssdeepScore(a.ssdeep, b.ssdeep) === 0 && tlshDistance(a.tlsh ?? "", b.tlsh ?? "") > 100;
const shareKey = (a, b) => a.keys.some((key) => b.keySet.has(key));

function indexed(bytes) {
  const digests = fingerprint(bytes);
  const keys = similarityKeys(digests);
  return { ...digests, keys, keySet: new Set(keys) };
}

function recall(files) {
  const originals = files.map(indexed);
  for (const [name, edit] of Object.entries(EDITS)) {
    const found = files.filter((bytes, index) => shareKey(indexed(edit(bytes)), originals[index]));
    console.log(`copies with ${name} that share a key: ${percent(found.length, files.length)}`);
  }
  let [pairs, similar, found, strays] = [0, 0, 0, 0];
  for (const [index, a] of originals.entries()) {
    for (const b of originals.slice(0, index)) {
      const shares = shareKey(a, b);
      pairs++;
      if (shares && areUnrelated(a, b)) strays++;
      if (!areSimilar(a, b)) continue;
      similar++;
      if (shares) found++;
    }
  }
  console.log(`real pairs with ssdeep ≥ 50 or TLSH ≤ 30 that share a key: ${percent(found, similar)}`);
  console.log(`pairs with ssdeep 0 and TLSH > 100 that share a key: ${strays} among ${pairs} pairs`);
}

const programs = filesIn("/usr/bin", 500);
speed(programs);
recall([...programs, ...filesIn(join(import.meta.dirname, "../node_modules/"), 500)]);
