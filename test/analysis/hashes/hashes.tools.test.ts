import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { fingerprint } from "../../../src/analysis/hashes/index.ts";
import { ssdeepScore, tlshDistance } from "../../../src/analysis/hashes/similarity.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { lacksPrograms } from "../../support/needs.ts";

const noise = (length, seed = length) => createHash("shake256", { outputLength: length }).update(`${seed}`).digest();
const output = (tool, ...options) => spawnSync(tool, options, { encoding: "utf8", maxBuffer: 2 ** 26 }).stdout;

function realFiles(folder, count) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((path) => statSync(path).size < 2 ** 19);
  return Array.from({ length: count }, (_, n) => readFileSync(paths[Math.floor((n * paths.length) / count)]));
}

function saved(files) {
  const folder = temporaryFolder();
  for (const [index, bytes] of files.entries()) writeFileSync(join(folder, String(index)), bytes);
  return folder;
}

function expectDebianDigests(files) {
  const folder = saved(files);
  const expected = files.map(() => ({ ssdeep: "", tlsh: null }));
  for (const [, digest, index] of output("ssdeep", "-rb", folder).matchAll(/^(\S+),"(\d+)"$/gm))
    expected[index].ssdeep = digest;
  for (const [, digest, path] of output("tlsh", "-r", folder).matchAll(/^(?:T1)?([0-9A-F]{70})\t(.*)$/gm))
    expected[basename(path)].tlsh = `T1${digest}`;
  expect(files.map(fingerprint).map(({ ssdeep, tlsh }) => ({ ssdeep, tlsh }))).toEqual(expected);
}

describe.skipIf(lacksPrograms("digests beside Debian's tools", "ssdeep", "tlsh"))("beside Debian's tools", () => {
  test("500 real files have the same digests", () => {
    const packages = join(import.meta.dirname, "../../../node_modules/");
    expectDebianDigests([...realFiles("/usr/bin", 200), ...realFiles(packages, 300)]);
  });

  test("so have empty, tiny, uniform, repeating and zero-ended ones", () => {
    const sizes = [0, 1, 6, 7, 8, 192, 193, 255, 256, 656, 657, 3199, 3200, 6144, 6145, 32_768, 32_772, 32_773, 98_304];
    expectDebianDigests([
      ...sizes.flatMap((size) => [noise(size), Buffer.alloc(size), Buffer.concat([noise(size)], size + 7)]),
      ...Array.from({ length: 256 }, (_, byte) => Buffer.alloc(3000, byte)),
      ...Array.from({ length: 80 }, (_, n) =>
        Buffer.concat([Buffer.alloc(40_000, noise(n + 2))], 40_000 + (n % 2) * 9),
      ),
      ...Array.from({ length: 80 }, (_, n) => Buffer.concat([noise(150 * n)], 150 * n + 20)),
    ]);
  });

  test("so has a very large one", () => expectDebianDigests([noise(70_000_000)]));

  describe("comparisons", () => {
    const files = [100, 300, 700, 3000, 6000, 50_000].flatMap((size) =>
      [0, 0.02, 0.1, 0.3, 0.6, 1.2].map((share) => {
        const bytes = noise(size).fill(size === 6000 ? "repeated text " : 0, size / 2, size * 0.75);
        return Buffer.concat([bytes.subarray(0, 60), noise(Math.floor(size * share), 1), bytes.subarray(60)]);
      }),
    );
    const digests = files.map(fingerprint);
    let folder = "";
    beforeAll(() => {
      folder = saved(files);
    });

    test("ssdeep scores are the same", () => {
      const pairs = [...output("ssdeep", "-rbad", folder).matchAll(/^(\d+) matches (\d+) \((\d+)\)$/gm)];
      expect(new Set(pairs.map((pair) => pair[3])).size).toBeGreaterThan(15);
      for (const [, a, b, score] of pairs) expect(ssdeepScore(digests[a].ssdeep, digests[b].ssdeep)).toBe(+score);
    });

    test("TLSH distances are the same", () => {
      const pairs = [...output("tlsh", "-xref", "-r", folder).matchAll(/\/(\d+)\t.*\/(\d+)\t *(\d+)$/gm)];
      expect(pairs.length).toBeGreaterThan(300);
      for (const [, a, b, distance] of pairs) expect(tlshDistance(digests[a].tlsh, digests[b].tlsh)).toBe(+distance);
    });
  });
});
