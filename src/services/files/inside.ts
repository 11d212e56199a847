import type { FileAnalysis, InnerFile, Judgement } from "../../analysis/report.ts";
import type { Context } from "../context.ts";
import { holding } from "../search/criteria.ts";
import { type ResultRow, resultsOf } from "../search/results.ts";
import { findUrl } from "../urls/find.ts";
import type { Member } from "../visibility.ts";
import { findFile } from "./find.ts";

const HOLDERS_READ = 3;

const filesIn = (file: FileAnalysis | InnerFile): (FileAnalysis | InnerFile)[] => [
  file,
  ...file.children.flatMap(filesIn),
];

async function treeOf(context: Context, member: Member, row: ResultRow): Promise<FileAnalysis | undefined> {
  if (row.kind === "url") return (await findUrl(context, member, row.id))?.report?.analysis.visit?.body;
  return (await findFile(context, member, row.sha256))?.report?.analysis;
}

/** The newest submissions that hold or served a file, and the worst that their reports say of it. */
export async function findInside(
  context: Context,
  member: Member,
  hex: string,
): Promise<{ holders: ResultRow[]; judgement?: Judgement }> {
  const { items: holders } = await resultsOf(context, member, await holding(context, [hex]), { limit: HOLDERS_READ });
  const trees = await Promise.all(holders.map((row) => treeOf(context, member, row)));
  const copies = trees.flatMap((tree) => (tree ? filesIn(tree) : []));
  const [worst] = copies
    .filter(({ md5, sha1, sha256 }) => [md5, sha1, sha256].includes(hex))
    .sort((a, b) => b.securityLevel - a.securityLevel);
  return { holders, judgement: worst && { verdict: worst.verdict, securityLevel: worst.securityLevel } };
}
