import { shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import type { Settings } from "../../settings/index.ts";
import type { Detectors } from "../readers.ts";
import {
  type FileAnalysis,
  type Finding,
  PATH_SEPARATOR,
  type Sign,
  type Unscanned,
  type UrlAnalysis,
  type Visit,
} from "../report.ts";
import { judge, strongestFirst } from "../verdict.ts";
import { connectThrough } from "./connect.ts";
import { hostOf, parseStandard } from "./parse.ts";
import { describeAddress, readAddress } from "./signs/address.ts";
import { inspectAddress } from "./signs/index.ts";
import { inspectSpelling } from "./typed.ts";
import { type Hop, type VisitOptions, walk } from "./visit.ts";

export { inspectTyped } from "./typed.ts";
export type { VisitOptions };

export interface UrlContext {
  lists: Pick<Detectors, "checkUrl" | "allowedHost">;
  /** Without it, only the text and the lists are consulted. */
  visit?: VisitOptions;
  scanBody: (bytes: Buffer) => Promise<FileAnalysis>;
  /** Aborting it makes the analysis reject. */
  signal?: AbortSignal;
}

interface Gathered {
  findings: Finding[];
  unscanned: Unscanned[];
  engines: Set<string>;
}

const BODY = "response body";

export function visitOptionsFrom(settings: Settings): VisitOptions {
  return {
    allow: settings.urlFetchAllow,
    seconds: settings.urlFetchSeconds,
    maxBytes: settings.urlFetchMaxSize,
    maxRedirects: settings.urlFetchRedirects,
    connect: settings.urlFetchProxy ? connectThrough(settings.urlFetchProxy) : undefined,
  };
}

export async function analyseUrl(url: string, context: UrlContext): Promise<UrlAnalysis> {
  const { lists, visit: options, signal } = context;
  const start = parseStandard(url);
  const hops = options ? await walk(start, options, signal) : [{ url: start, spelling: url }];
  const gathered: Gathered = { findings: [], unscanned: [], engines: new Set(["lists", "address"]) };
  if (options) gathered.engines.add("visit");
  let body: FileAnalysis | undefined;
  for (const [index, hop] of hops.entries()) {
    const path = index === 0 ? "" : `redirect to ${shorten(hop.url.href, 200)}`;
    checkHop(hop, path, lists, gathered);
    if (hop.answer) body = await scanAnswer(hop.answer.body, joinPath(path, BODY), context, gathered);
  }
  const visit = summarise(hops, body);
  const allowed = lists.allowedHost(hostOf(start));
  const { tags, facts } = describeAddress(readAddress(start));
  if (visit && visit.chain.length > 1) tags.push("redirects");
  return {
    url,
    ...judge(gathered.findings, gathered.unscanned.length > 0),
    findings: strongestFirst(gathered.findings),
    unscanned: gathered.unscanned,
    engines: [...gathered.engines],
    tags,
    facts,
    ...(allowed !== undefined && { allowed }),
    ...(visit && { visit }),
  };
}

function checkHop(hop: Hop, path: string, lists: UrlContext["lists"], { findings, unscanned }: Gathered): void {
  const problem = hop.problem ?? withheld(hop.answer?.status);
  if (problem) unscanned.push({ path, reason: problem.message, cause: problem.kind, engine: "visit" });
  if (lists.allowedHost(hostOf(hop.url)) !== undefined) return;
  const engines = {
    lists: () => lists.checkUrl(hop.url.href),
    address: () => [...inspectAddress(hop.url), ...inspectSpelling(hop.spelling, hop.url)],
    visit: () => answerSigns(hop),
  };
  for (const [engine, check] of Object.entries(engines)) {
    try {
      // A redirect within one site would otherwise repeat every finding about its host.
      const fresh = check().filter((sign) => !findings.some((known) => isSame(known, sign)));
      findings.push(...fresh.map((sign) => ({ ...sign, engine, path })));
    } catch (error) {
      unscanned.push({ path, reason: `The ${engine} engine failed: ${messageOf(error)}`, cause: "engine", engine });
    }
  }
}

function isSame(a: Sign, b: Sign): boolean {
  return a.name === b.name && a.level === b.level && a.evidence === b.evidence && a.source === b.source;
}

const isGone = (status: number) => status === 404 || status === 410;

/** An error page was examined in place of the page that a person might be shown. */
function withheld(status = 0): { kind: "unreadable"; message: string } | undefined {
  if (status < 400 || isGone(status)) return undefined;
  return { kind: "unreadable", message: `The site answered with error ${status}, so the page itself was not seen.` };
}

function answerSigns({ url, answer }: Hop): Sign[] {
  const signs: Sign[] = [];
  if (answer?.certificate?.problem) {
    const reason = "The site's certificate would make a browser warn, so nothing proves who runs the site.";
    signs.push({
      name: "Visit.BadCertificate",
      level: 25,
      reason,
      evidence: `${url.host}: ${answer.certificate.problem}`,
    });
  }
  if (answer && isGone(answer.status)) {
    const reason = "The site says that there is no such page; it may have been removed, or be shown only to some.";
    signs.push({ name: "Visit.PageGone", level: 0, reason, evidence: `status ${answer.status}` });
  }
  return signs;
}

async function scanAnswer(
  bytes: Buffer | undefined,
  path: string,
  { scanBody, signal }: UrlContext,
  { findings, unscanned, engines }: Gathered,
): Promise<FileAnalysis | undefined> {
  if (!bytes?.length) return undefined;
  try {
    const body = await scanBody(bytes);
    for (const finding of body.findings) findings.push({ ...finding, path: joinPath(path, finding.path) });
    for (const part of body.unscanned) unscanned.push({ ...part, path: joinPath(path, part.path) });
    for (const engine of body.engines) engines.add(engine);
    return body;
  } catch (error) {
    signal?.throwIfAborted();
    unscanned.push({ path, reason: `It could not be scanned: ${messageOf(error)}`, cause: "engine" });
    return undefined;
  }
}

function joinPath(...names: string[]): string {
  return names.filter(Boolean).join(PATH_SEPARATOR);
}

function summarise(hops: Hop[], body: FileAnalysis | undefined): Visit | undefined {
  const answered = hops.flatMap(({ url, answer }) => (answer ? [{ url: url.href, ...answer }] : []));
  const last = answered.at(-1);
  if (!last) return undefined;
  const { url: finalUrl, status, title, contentType, certificate } = last;
  const chain = answered.map(({ url, status, address }) => ({ url, status, address }));
  return { chain, finalUrl, status, title, contentType, certificate, body };
}
