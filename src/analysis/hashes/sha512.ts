import { createHash } from "node:crypto";
import type { Sample } from "../sample.ts";

/** For `file.once`. Few files need it, so it is not among the hashes that every one gets. */
export const sha512Of = (file: Sample): string => createHash("sha512").update(file.bytes).digest("hex");
