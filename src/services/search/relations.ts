// What else here has to do with one file.
import type { Indicators } from "../../analysis/report.ts";
import type { FileCard } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { type FoundFile, requireFile } from "../files/find.ts";
import type { Page, PageRequest } from "../listing.ts";
import type { Member } from "../visibility.ts";
import { type Criteria, holding, importing, onlyFiles } from "./criteria.ts";
import { every, passing } from "./matcher.ts";
import { type RowOf, resultsOf } from "./results.ts";
import { addressOf, hasDetails, imphashOf, withDescendants } from "./terms.ts";

const ROW_KINDS = { containers: "file", imphash: "file", servedBy: "url" } as const;

async function sameImports(context: Context, { sha256, report }: FoundFile): Promise<Criteria> {
  const imphash = report && imphashOf(report.analysis);
  const isOther = passing<FileCard>((card) => card.sha256 !== sha256);
  return onlyFiles(every([(await importing(context, imphash ? [imphash] : [])).file, isOther]));
}

export async function fileRelation<Relation extends keyof typeof ROW_KINDS>(
  context: Context,
  member: Member,
  hash: string,
  relation: Relation,
  { cursor, limit }: PageRequest,
): Promise<Page<RowOf<(typeof ROW_KINDS)[Relation]>>> {
  const file = await requireFile(context, member, hash);
  const criteria = await (relation === "imphash" ? sameImports(context, file) : holding(context, [file.sha256]));
  return resultsOf(context, member, criteria, { cursor, limit, kind: ROW_KINDS[relation] });
}

/** The URLs, domains and IP addresses in a file and in everything inside it. */
export async function mentionsIn(context: Context, member: Member, hash: string): Promise<Indicators> {
  const { report } = await requireFile(context, member, hash);
  const parts = report ? withDescendants(report.analysis).filter(hasDetails) : [];
  const all = (kind: keyof Indicators): string[] => [...new Set(parts.flatMap((part) => part.indicators[kind]))];
  return {
    urls: all("urls"),
    domains: all("domains"),
    addresses: all("addresses").flatMap((each) => addressOf(each) ?? []),
  };
}
