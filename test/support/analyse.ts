import { analyseBytes, gatherEvidence } from "../../src/analysis/pipeline/index.ts";
import { readSettings } from "../../src/settings/index.ts";

/** Harmless text that the marker engine calls malicious. */
export const MARKER = "lazaret-test-marker-7f3a";

/** Fires only on a file that begins with the marker, so a container is not caught by its raw bytes. */
const markerEngine = {
  name: "marker",
  scan: (file) => (file.has(MARKER) ? [{ name: "Test.Marker", level: 90, reason: "It is the test payload." }] : []),
};

export const payload = Buffer.from(`${MARKER}\n${"A harmless line of text.\n".repeat(60)}`);

export const detectorsWith = (...engines) => ({
  engines,
  checkUrl: () => [],
});

/** Runs the real pipeline in this process. */
export function analyse(bytes, { limits = {}, detectors = detectorsWith(markerEngine), ...options } = {}) {
  return analyseBytes(Buffer.from(bytes), { detectors, limits: { ...readSettings({}), ...limits }, ...options });
}

export const evidenceOf = (bytes) =>
  gatherEvidence(bytes, { detectors: detectorsWith(markerEngine), limits: readSettings({}) });

export const innerFiles = (report) => report.children.flatMap((child) => [child, ...innerFiles(child)]);
