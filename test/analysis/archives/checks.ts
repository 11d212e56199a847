import { createHash } from "node:crypto";
import { archiveFormats } from "../../../src/analysis/formats/archives/index.ts";
import { analyse, innerFiles, payload } from "../../support/analyse.ts";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** The real pipeline, with the archive readers alone. */
export const unpack = (bytes, options = {}) => analyse(bytes, { formats: archiveFormats, ...options });

export const holds = (report, bytes = payload) => innerFiles(report).some((file) => file.sha256 === sha256(bytes));
export const names = (report) => report.children.map((child) => child.name);
export const causes = (report) => report.unscanned.map((part) => part.cause);

/** For `toEqual(RECOVERED)`: the exact payload came out, and nothing was left unexamined. */
export const outcome = (report) => ({ hasPayload: holds(report), unscanned: report.unscanned });
export const RECOVERED = { hasPayload: true, unscanned: [] };

/** Bytes that do not compress, the same on every run. */
export const noise = (length) => createHash("shake256", { outputLength: length }).update("noise").digest();
