// A report from before a list named its file or address must not go on saying that nothing was found.

import { strongestOfEach } from "../analysis/engines/lists.ts";
import type { FileAnalysis, Hashes, Outcome, Sign, UrlAnalysis } from "../analysis/report.ts";
import { amend } from "../analysis/verdict/levels.ts";
import { allowedFile } from "../analysis/verdict/overrides.ts";
import type { Context } from "./context.ts";
import { type Report, rejudged } from "./reports.ts";

function withNews<Analysis extends Outcome>(
  context: Context,
  { analysis, rulesVersion }: Report<Analysis>,
  engine: string,
  check: () => Sign[],
): Analysis {
  if (rulesVersion === context.intel.snapshot().version) return analysis;
  const isNews = (sign: Sign) =>
    !analysis.findings.some(({ path, name, source }) => path === "" && name === sign.name && source === sign.source);
  return rejudged(analysis, amend(analysis, engine, check().filter(isNews)), context.intel.overrides());
}

export function withListedHash(
  context: Context,
  report: Report<FileAnalysis>,
  { md5, sha1, sha256, sha512, size }: Hashes & { size: number },
): FileAnalysis {
  return withNews(context, report, "hashes", () => {
    const lists = context.intel.lists();
    const hashes = [md5, sha1, sha256, sha512];
    if (allowedFile(context.intel.overrides(), { md5, sha1, sha256, sha512 }) !== undefined) return [];
    return strongestOfEach(hashes.flatMap((hex) => lists.checkHash(hex, size)));
  });
}

export function withListedUrl(context: Context, report: Report<UrlAnalysis>, url: string): UrlAnalysis {
  return withNews(context, report, "lists", () => context.intel.lists().checkUrl(url));
}
