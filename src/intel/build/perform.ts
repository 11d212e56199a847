import { readFileSync } from "node:fs";
import { compileYara } from "../../analysis/engines/yara.ts";
import { yaraRuntime } from "../../analysis/engines/yara-runtime.ts";
import { Cache } from "../cache.ts";
import { build } from "./build.ts";
import { digest } from "./digest.ts";
import { digestKey, type JobRequest } from "./job.ts";
import type { Checker } from "./rule-files.ts";

export async function perform(job: JobRequest, announce?: Checker["announce"]): Promise<unknown> {
  const { cacheFolder, yara, maxBytes, fatal } = job;
  if (job.kind === "checkRule") {
    const { errors, ruleNames } = compileYara(job.input, yara);
    return { errors, ruleNames };
  }
  const options = { cache: new Cache(cacheFolder), runtime: yaraRuntime(yara), maxBytes, fatal, announce };
  if (job.kind === "build") return build(job.input, yara, options);
  return digest(digestKey(job.input.sha256, true, yara), readFileSync(job.input.path), true, options);
}
