// The Relations tab of a file's report.
import type { Indicators } from "../analysis/report.ts";
import { allow } from "../http/access.ts";
import type { Context } from "../services/context.ts";
import type { FileView } from "../services/files/view.ts";
import { fileRelation, mentionsIn } from "../services/search/relations.ts";
import { type SimilarFile, similarFiles } from "../services/search/similar.ts";
import type { Member } from "../services/visibility.ts";
import { memberOf, type Pages } from "./pages.ts";
import { hostPath, RELATED_SHOWN, type RelatedList, startOf } from "./related.ts";
import { template } from "./render.ts";
import { type FileFrame, showFileTab } from "./report/file-tabs.ts";

const MENTIONS_SHOWN = 200;

interface Mentions {
  label: string;
  total: number;
  shown: { value: string; href?: string }[];
}

const RELATIONS = template<FileFrame & { related: RelatedList[]; mentions: Mentions[] }>("file/relations");

function likenessOf({ ssdeepScore, tlshDistance }: SimilarFile): string {
  const measures = [
    ssdeepScore > 0 && `ssdeep ${ssdeepScore}% alike`,
    tlshDistance !== null && `TLSH distance ${tlshDistance}`,
  ];
  return measures.filter(Boolean).join(" · ");
}

function similarList({ ssdeep, tlsh }: FileView, similar: SimilarFile[]): RelatedList {
  const query = [ssdeep && `ssdeep:"${ssdeep}"`, tlsh && `tlsh:${tlsh}`].filter(Boolean).join(" OR ");
  return {
    title: "Similar files",
    icon: "layers",
    rows: similar.slice(0, RELATED_SHOWN.limit).map((file) => ({ ...file, remark: likenessOf(file) })),
    more: similar.length > RELATED_SHOWN.limit ? query : undefined,
    emptyText: "Files that ssdeep or TLSH finds close to this one will be listed here.",
  };
}

async function relatedTo(context: Context, member: Member, report: FileView): Promise<RelatedList[]> {
  const { sha256 = "" } = report;
  const imphash = report.facts?.pe?.imphash;
  const containers: RelatedList = {
    title: "Found inside",
    icon: "archive",
    ...startOf(await fileRelation(context, member, sha256, "containers", RELATED_SHOWN), `holds:${sha256} entity:file`),
    emptyText: "Archives, mails and documents that hold this file will be listed here.",
  };
  const similar = similarList(report, await similarFiles(context, member, sha256, RELATED_SHOWN.limit + 1));
  const sameImports: RelatedList = {
    title: "Same imports",
    icon: "code",
    ...startOf(await fileRelation(context, member, sha256, "imphash", RELATED_SHOWN), `imphash:${imphash}`),
    emptyText: "Other files that are or hold a program with this imphash will be listed here.",
  };
  const servedBy: RelatedList = {
    title: "Served by",
    icon: "url",
    ...startOf(await fileRelation(context, member, sha256, "servedBy", RELATED_SHOWN), `holds:${sha256} entity:url`),
    emptyText: "URLs whose visit returned this file will be listed here.",
  };
  return [containers, similar, ...(imphash ? [sameImports] : []), servedBy];
}

function mentionLists({ domains, addresses, urls }: Indicators): Mentions[] {
  const list = (label: string, values: string[], kind?: "domain" | "address"): Mentions => ({
    label,
    total: values.length,
    shown: values.slice(0, MENTIONS_SHOWN).map((name) => ({ value: name, href: kind && hostPath({ kind, name }) })),
  });
  const lists = [list("Domains", domains, "domain"), list("IP addresses", addresses, "address"), list("URLs", urls)];
  return lists.filter(({ total }) => total > 0);
}

export const relationPages: Pages = (app, context) => {
  app.get("/files/:hash/relations", allow("member"), (request, reply) =>
    showFileTab(context, reply, "relations", RELATIONS, async ({ report }) => ({
      related: await relatedTo(context, memberOf(request), report),
      mentions: mentionLists(await mentionsIn(context, memberOf(request), report.sha256 ?? "")),
    })),
  );
};
