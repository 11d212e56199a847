import fc from "fast-check";
import { expect } from "vitest";
import { innerFiles, payload } from "../../support/analyse.ts";
import { holds, unpack } from "./checks.ts";

const RUNS = { seed: 20_261, numRuns: 12 };

/** Padding is most of some formats, so damage goes to the bytes that say something, after the signature. */
const places = (bytes, from) =>
  fc.constantFrom(...[...bytes.keys()].filter((at) => at >= from && bytes[at] !== 0).slice(0, 6000));

export function survivesCuts(bytes, from) {
  const property = fc.asyncProperty(places(bytes, from), async (at) => {
    const report = await unpack(bytes.subarray(0, at));
    expect(report.unscanned.length > 0 || holds(report)).toBe(true);
  });
  return fc.assert(property, RUNS);
}

/** Without a checksum, a changed byte cannot be noticed. The file must still come out, or the damage be reported. */
export function survivesCorruption(bytes, from) {
  const property = fc.asyncProperty(places(bytes, from), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
    const corrupt = Buffer.from(bytes);
    corrupt[at] ^= bits;
    const report = await unpack(corrupt);
    expect(report.unscanned.length > 0 || innerFiles(report).some(({ size }) => size >= payload.length)).toBe(true);
  });
  return fc.assert(property, RUNS);
}
