import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { fingerprint } from "../../../src/analysis/hashes/index.ts";
import { similarityKeys, ssdeepScore, tlshDistance } from "../../../src/analysis/hashes/similarity.ts";

const noise = (length, seed = length) => createHash("shake256", { outputLength: length }).update(`${seed}`).digest();

test("entropy, of the whole and in slices", () => {
  const everyValue = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const half = 64 * 1024;
  expect(fingerprint(Buffer.alloc(0))).toEqual({ ssdeep: "3::", tlsh: null, entropy: null, entropyProfile: [] });
  expect(fingerprint(Buffer.from("aabbc"))).toMatchObject({ entropy: 1.522, entropyProfile: [1.522] });
  expect(fingerprint(Buffer.concat([Buffer.alloc(half), Buffer.alloc(half, everyValue)]))).toMatchObject({
    entropy: 4.982,
    entropyProfile: [...Array(64).fill(0), ...Array(64).fill(8)],
  });
});

test("what is not a digest is like nothing", () => {
  expect(ssdeepScore("hello", "hello")).toBe(0);
  expect(tlshDistance("T1", "T1")).toBe(Number.POSITIVE_INFINITY);
  expect(similarityKeys({ ssdeep: "3::", tlsh: null })).toEqual([]);
});

test("an edited copy shares a key of each kind with its original, and unrelated files share none", () => {
  const originals = Array.from({ length: 200 }, (_, seed) => noise(20_000, seed));
  const keys = originals.map((bytes) => similarityKeys(fingerprint(bytes)));
  expect(Math.max(...keys.map(({ length }) => length))).toBe(32);
  expect(new Set(keys.flat()).size).toBe(keys.flat().length);
  for (const [index, bytes] of originals.entries()) {
    const copy = fingerprint(Buffer.concat([bytes.subarray(0, 9000), Buffer.from("edited"), bytes.subarray(9000)]));
    const shared = similarityKeys(copy).filter((key) => keys[index].includes(key));
    expect(new Set(shared.map((key) => key[0]))).toEqual(new Set("st"));
  }
});
