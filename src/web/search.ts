import type { FastifyReply, FastifyRequest } from "fastify";
import { allow } from "../http/access.ts";
import { sendAttachment } from "../http/downloads.ts";
import { refuse } from "../http/errors.ts";
import type { Context } from "../services/context.ts";
import { expiryNotice } from "../services/expiries.ts";
import { viewOfListedHash } from "../services/files/view.ts";
import { type ListedIndicator, listedIn } from "../services/indicators/listed.ts";
import { onlyIndicators } from "../services/indicators/read.ts";
import { allPeers } from "../services/peers/directory.ts";
import { badInput, Refusal } from "../services/refusal.ts";
import { exportSearch, MAX_EXPORTED } from "../services/search/export.ts";
import type { Hint } from "../services/search/hints.ts";
import type { ResultRequest, ResultRow } from "../services/search/results.ts";
import { exactMatch, type Findings, searchInFull, subjectOfQuery, usualOrderOf } from "../services/search/search.ts";
import { urlIdOf } from "../services/urls/records.ts";
import { isMember } from "../services/visibility.ts";
import type { Paged } from "./navigation.ts";
import { memberOf, type Pages, queryText } from "./pages.ts";
import { hostPath } from "./related.ts";
import { render, template } from "./render.ts";
import { retentionPeriod } from "./retention.ts";
import { dateLabelOf, type Menu, menusOf, type Problem, problemOf, totalInWords } from "./search-form.ts";

interface SearchPage extends Paged<ResultRow>, Pick<ResultRequest, "kind" | "order"> {
  query: string;
  menus: Menu[];
  problem?: Problem;
  hints: Hint[];
  /** What became of the file or URL that the query names, if retention deleted it. */
  expired?: string;
  total: string;
  isExportCut: boolean;
  dateLabel: string;
  discussedHosts: { name: string; href: string }[];
  /** What a query of one term names. */
  hash?: string;
  host?: { name: string; href: string };
  url?: string;
  isListed: boolean;
  listed: ListedIndicator[];
  /** The query is several indicators. */
  isList: boolean;
  offersScan: boolean;
  offersPeers: boolean;
  urlFetch: boolean;
  retention?: string;
  maxExported: number;
}

const SEARCH = template<SearchPage>("search");

/** Peers know their files by MD5 and SHA-256. */
const peersCanFind = (hash?: string): boolean => hash?.length === 32 || hash?.length === 64;

function readRequest(request: FastifyRequest): ResultRequest {
  const [kind, order, cursor] = ["kind", "order", "cursor"].map((name) => queryText(request, name) || undefined);
  if (kind !== undefined && kind !== "file" && kind !== "url") throw badInput("kind must be one of file, url.");
  return { kind, order, cursor };
}

async function showSearch(context: Context, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const { caller } = request;
  const query = queryText(request, "q").replace(/\r\n?/g, "\n").trim();
  const asked = readRequest(request);
  const subject = subjectOfQuery(query);
  const exact = await exactMatch(context, caller, query);
  const report = exact && `/${exact.kind}s/${exact.id}`;
  // A bare domain is an address too, but there may be more to it: other URLs, or a file called `invoice.zip`.
  if (report && !(subject.host && isMember(caller))) return reply.redirect(report);

  let page: Findings = { items: [], cursor: null };
  let problem: Problem | undefined;
  try {
    if (query && isMember(caller)) page = await searchInFull(context, caller, query, { ...asked, total: true });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refuse(reply, error);
    problem = problemOf(query, error);
  }

  const isPlain = !problem && Object.values(asked).every((value) => value === undefined);
  if (isPlain && report && page.items.length <= 1) return reply.redirect(report);
  const isListed = subject.hash !== undefined && viewOfListedHash(context, caller, subject.hash) !== undefined;
  if (isPlain && isListed && page.items.length === 0) return reply.redirect(`/files/${subject.hash}`);
  const { hash, host } = subject;
  const url = report ? undefined : subject.url;
  const isFirstPage = asked.cursor === undefined;
  const order = asked.order ?? usualOrderOf(query);
  return render(context, reply, SEARCH, {
    query,
    kind: asked.kind,
    order: asked.order,
    menus: menusOf(asked.kind, order),
    hints: page.hints ?? [],
    expired: report ? undefined : await expiryNotice(context, caller, hash ?? urlIdOf(query) ?? ""),
    total: totalInWords(page.total),
    isExportCut: page.total?.exact === false,
    dateLabel: dateLabelOf(order),
    discussedHosts: (page.hosts ?? []).map((each) => ({ name: each.name, href: hostPath(each) })),
    page,
    isFirstPage,
    problem,
    hash,
    host: host && { name: host.name, href: hostPath(host) },
    url,
    isListed,
    // A stranger may ask about one exact address, and a lone hash has its own notice.
    listed: hash ? [] : (page.listed ?? (url ? listedIn(context, url) : [])),
    isList: isMember(caller) && onlyIndicators(query).length > 1,
    offersScan: Boolean(url) && isFirstPage && !(host && page.items.length > 0),
    offersPeers: isMember(caller) && peersCanFind(hash) && (await allPeers(context)).length > 0,
    urlFetch: context.settings.urlFetch,
    retention: url && (await retentionPeriod(context)),
    maxExported: MAX_EXPORTED,
  });
}

export const searchPages: Pages = (app, context) => {
  app.get("/search", allow("lookup"), (request, reply) => showSearch(context, request, reply));

  app.get("/search/export", allow("member"), async (request, reply) => {
    const asked = { ...readRequest(request), format: queryText(request, "format") };
    return sendAttachment(reply, await exportSearch(context, memberOf(request), queryText(request, "q"), asked));
  });
};
