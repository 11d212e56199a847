import { shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import type { Settings } from "../../settings/index.ts";
import type { Detectors } from "../readers.ts";
import {
  type Evidence,
  type FileEvidence,
  type Finding,
  joinPath,
  type Sign,
  type UrlAnalysis,
  type UrlEvidence,
} from "../report.ts";
import { deriveUrl } from "../verdict/derive.ts";
import { NO_OVERRIDES, type Overrides } from "../verdict/overrides.ts";
import { aboutOf } from "./about.ts";
import { connectThrough } from "./connect.ts";
import { parseStandard } from "./parse.ts";
import { describeAddress, readAddress } from "./signs/address.ts";
import { inspectAddress } from "./signs/index.ts";
import { trailOf } from "./trail.ts";
import { inspectSpelling } from "./typed.ts";
import { unwrap } from "./unwrap.ts";
import { type Hop, type VisitOptions, walk } from "./visit.ts";

export { inspectTyped } from "./typed.ts";
export type { VisitOptions };

export interface UrlContext {
  lists: Pick<Detectors, "checkUrl">;
  /** Without it, only the text and the lists are consulted. */
  visit?: VisitOptions;
  scanBody: (bytes: Buffer) => Promise<FileEvidence>;
  /** Aborting it makes the analysis reject. */
  signal?: AbortSignal;
}

type Gathered = Evidence & Required<Pick<UrlEvidence, "bodies">>;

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

export async function analyseUrl(url: string, context: UrlContext & { overrides?: Overrides }): Promise<UrlAnalysis> {
  return deriveUrl(await gatherUrlEvidence(url, context), context.overrides ?? NO_OVERRIDES);
}

export async function gatherUrlEvidence(url: string, context: UrlContext): Promise<UrlEvidence> {
  const { lists, visit: options, signal } = context;
  const start = parseStandard(url);
  const hops = options ? await walk(behindFilters(start), options, signal) : [{ url: start, spelling: url }];
  const gathered: Gathered = { findings: [], unscanned: [], engines: ["lists", "address"], bodies: [] };
  if (options) gathered.engines.push("visit");
  if (hops[0]?.url.href !== start.href) hops.unshift({ url: start, spelling: url });
  for (const [index, hop] of hops.entries()) {
    const path = index === 0 ? "" : `redirect to ${shorten(hop.url.href, 200)}`;
    checkHop(hop, path, lists, gathered);
    if (hop.answer?.body?.length) await scanAnswer(hop.answer.body, joinPath(path, BODY), context, gathered);
  }
  const visit = summarise(hops);
  const { tags, facts } = describeAddress(readAddress(start));
  if (visit && visit.chain.length > 1) tags.push("redirects");
  return { url, ...gathered, tags, facts, ...(visit && { visit }) };
}

/** A mail filter would answer a visit with a page of its own, or count it as the recipient's click. */
function behindFilters(start: URL): URL {
  const stop = trailOf(start.href).find(({ url, service }) => !service || !unwrap(url));
  return stop && /^https?:$/.test(stop.url.protocol) && unwrap(start) ? stop.url : start;
}

function checkHop(hop: Hop, path: string, lists: UrlContext["lists"], { findings, unscanned }: Gathered): void {
  const problem = hop.problem ?? withheld(hop.answer?.status);
  if (problem) unscanned.push({ path, reason: problem.message, cause: problem.kind, engine: "visit" });
  const engines = {
    lists: () => lists.checkUrl(hop.url.href),
    address: () => [...inspectTrail(hop.url), ...inspectSpelling(hop.spelling, hop.url)],
    visit: () => answerSigns(hop),
  };
  for (const [engine, check] of Object.entries(engines)) {
    try {
      findings.push(...check().map((sign) => ({ about: aboutOf(hop.url), ...sign, engine, path })));
    } catch (error) {
      unscanned.push({ path, reason: `The ${engine} engine failed: ${messageOf(error)}`, cause: "engine", engine });
    }
  }
}

/** A redirector's own address says nothing, and one that it carries is judged as if it had been submitted. */
function inspectTrail(start: URL): Sign[] {
  return trailOf(start.href).flatMap(({ url, spelling, service }, depth) => {
    if (service) return [];
    if (depth === 0) return inspectAddress(start);
    return [...inspectAddress(url), ...inspectSpelling(spelling, url)].map((sign) => ({
      ...sign,
      reason: `It leads on to another address. ${sign.reason}`,
      about: aboutOf(url),
    }));
  });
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

/** On its own site a page may well redirect or ask for a password. That is odd only in a file. */
const holdsOnTheWeb = ({ name, path }: Finding) =>
  path !== "" || !/^Html\.(?:Redirect|AsksForPassword|ScriptNotFollowed)$/.test(name);

async function scanAnswer(
  bytes: Buffer,
  path: string,
  { scanBody, signal }: UrlContext,
  gathered: Gathered,
): Promise<void> {
  try {
    const file = await scanBody(bytes);
    gathered.bodies.push({ path, file: { ...file, findings: file.findings.filter(holdsOnTheWeb) } });
  } catch (error) {
    signal?.throwIfAborted();
    gathered.unscanned.push({ path, reason: `It could not be scanned: ${messageOf(error)}`, cause: "engine" });
  }
}

function summarise(hops: Hop[]): UrlEvidence["visit"] {
  const answered = hops.flatMap(({ url, answer }) => (answer ? [{ url: url.href, ...answer }] : []));
  const last = answered.at(-1);
  if (!last) return undefined;
  const { url: finalUrl, status, title, contentType, certificate } = last;
  const chain = answered.map(({ url, status, address }) => ({ url, status, address }));
  return { chain, finalUrl, status, title, contentType, certificate };
}
