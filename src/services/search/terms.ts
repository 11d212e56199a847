import type { FileAnalysis, InnerFile, UrlAnalysis } from "../../analysis/report.ts";
import type { UrlEntry } from "../../store/records/submissions.ts";

/** Letter case and composed forms make no difference to a search. */
export const foldText = (text: string): string => text.normalize("NFKC").toLowerCase();

const descendants = (file: Pick<InnerFile, "children">): InnerFile[] =>
  file.children.flatMap((child) => [child, ...descendants(child)]);

/** What a search can find a file's entry by. */
export function fileTerms(_names: readonly string[], analysis: FileAnalysis | undefined): string[] {
  if (!analysis) return [];
  return [...new Set(descendants(analysis).map((inner) => `inner:${inner.sha256}`))];
}

export function urlTerms(entry: Pick<UrlEntry, "url" | "host">, _analysis: UrlAnalysis | undefined): string[] {
  return [`host:${entry.host}`];
}
