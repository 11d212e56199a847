import { shorten } from "../../format.ts";
import { messageOf } from "../../log.ts";
import type { Settings } from "../../settings/index.ts";
import type { Browser } from "../browser/browser.ts";
import type { Sighting } from "../browser/sighting.ts";
import { furtherHops, isShown, listedRequests, pageSigns, withContacts, withDownload } from "../browser/visit.ts";
import { withNames } from "../pipeline/names.ts";
import type { Detectors } from "../readers.ts";
import {
  type Evidence,
  type FileEvidence,
  type Finding,
  joinPath,
  type Sign,
  type Unscanned,
  type UrlAnalysis,
  type UrlEvidence,
} from "../report.ts";
import { deriveUrl } from "../verdict/derive.ts";
import { NO_OVERRIDES, type Overrides } from "../verdict/overrides.ts";
import { aboutOf } from "./about.ts";
import { connectThrough } from "./connect.ts";
import { parseStandard } from "./parse.ts";
import { describeAddress, readAddress } from "./signs/address.ts";
import type { Brands } from "./signs/brands.ts";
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
  /** Those that an address or a page may imitate, if not only the built-in ones. */
  brands?: Brands;
  /** With it, a visit also runs the page. */
  browser?: Pick<Browser, "visit">;
  /** `isVisited`: it is a page that the browser runs on its site. */
  scanBody: (bytes: Buffer, isVisited?: boolean) => Promise<FileEvidence>;
  /** Aborting it makes the analysis reject. */
  signal?: AbortSignal;
}

type Gathered = Evidence & Required<Pick<UrlEvidence, "bodies">>;

const BODY = "response body";
const FINAL_PAGE = "page after its scripts";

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
  const { visit: options, browser, signal } = context;
  const start = parseStandard(url);
  const hops = options ? await walk(behindFilters(start), options, signal) : [{ url: start, spelling: url }];
  const gathered: Gathered = { findings: [], unscanned: [], engines: ["lists", "address"], bodies: [] };
  if (options) gathered.engines.push("visit");
  if (hops[0]?.url.href !== start.href) hops.unshift({ url: start, spelling: url });
  for (const [index, hop] of hops.entries()) {
    const path = index === 0 ? "" : pathOf(hop);
    checkHop(hop, path, context, gathered);
    const body = hop.answer?.body;
    if (body?.length) await addBody(joinPath(path, BODY), body, isShown(hop), context, gathered);
  }
  if (browser && options && hops.some(isShown)) {
    await addSighting(await browser.visit(behindFilters(start).href, options, signal), hops, context, gathered);
  }
  const visit = summarise(hops);
  const { tags, facts } = describeAddress(readAddress(start));
  if (visit && visit.chain.length > 1) tags.push("redirects");
  return { url, ...gathered, tags, facts, ...(visit && { visit }) };
}

const pathOf = ({ url }: Hop): string => `redirect to ${shorten(url.href, 200)}`;

/** A mail filter would answer a visit with a page of its own, or count it as the recipient's click. */
function behindFilters(start: URL): URL {
  const stop = trailOf(start.href).find(({ url, service }) => !service || !unwrap(url));
  return stop && /^https?:$/.test(stop.url.protocol) && unwrap(start) ? stop.url : start;
}

function checkHop(hop: Hop, path: string, { lists, brands }: UrlContext, { findings, unscanned }: Gathered): void {
  const problem = hop.problem ?? withheld(hop.answer?.status);
  if (problem) unscanned.push({ path, reason: problem.message, cause: problem.kind, engine: "visit" });
  const engines = {
    lists: () => lists.checkUrl(hop.url.href),
    address: () => [...inspectTrail(hop.url, brands), ...inspectSpelling(hop.spelling, hop.url)],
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
function inspectTrail(start: URL, brands?: Brands): Sign[] {
  return trailOf(start.href).flatMap(({ url, spelling, service }, depth) => {
    if (service) return [];
    if (depth === 0) return inspectAddress(start, brands);
    return [...inspectAddress(url, brands), ...inspectSpelling(spelling, url)].map((sign) => ({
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

/** Nearly every site has more script than can be followed without running it. */
const isSitesScript = ({ path, engine, cause }: Unscanned) => path === "" && engine === "html" && cause === "limit";

async function addBody(
  path: string,
  bytes: Buffer,
  isVisited: boolean,
  context: UrlContext,
  gathered: Gathered,
): Promise<void> {
  const file = await scanned(path, () => context.scanBody(bytes, isVisited), context, gathered);
  if (!file) return;
  const unscanned = file.unscanned.filter((gap) => !isSitesScript(gap));
  gathered.bodies.push({ path, file: { ...file, findings: file.findings.filter(holdsOnTheWeb), unscanned } });
}

async function scanned(
  path: string,
  scan: () => Promise<FileEvidence>,
  { signal }: UrlContext,
  { unscanned }: Gathered,
): Promise<FileEvidence | undefined> {
  try {
    return await scan();
  } catch (error) {
    signal?.throwIfAborted();
    unscanned.push({ path, reason: `It could not be scanned: ${messageOf(error)}`, cause: "engine" });
    return undefined;
  }
}

/** Adds to `hops` those that only the browser made. */
async function addSighting(sighting: Sighting, hops: Hop[], context: UrlContext, gathered: Gathered): Promise<void> {
  const { findings, unscanned, engines, bodies } = gathered;
  engines.push("browser");
  for (const hop of furtherHops(sighting, hops)) {
    hops.push(hop);
    checkHop(hop, pathOf(hop), context, gathered);
  }
  findings.push(
    ...pageSigns(sighting, context.brands).map((sign) => ({ ...sign, engine: "browser", path: FINAL_PAGE })),
  );
  findings.push(
    ...listedRequests(sighting, hops, context.lists).map((sign) => ({ ...sign, engine: "lists", path: FINAL_PAGE })),
  );
  unscanned.push(...sighting.problems.map((problem) => ({ ...problem, engine: "browser", path: FINAL_PAGE })));
  const keyOf = ({ name, level, path, evidence }: Finding) => JSON.stringify([name, level, path, evidence]);
  const known = new Set(bodies.flatMap(({ file }) => file.findings.map(keyOf)));
  if (sighting.markup?.length) await addBody(FINAL_PAGE, sighting.markup, true, context, gathered);
  // A page that hung left no markup, so the last that was served stands for it.
  const last = bodies.pop();
  if (!last) return;
  const isRepeated = (finding: Finding) => last.path === FINAL_PAGE && known.has(keyOf(finding));
  let file = withContacts(
    { ...last.file, findings: last.file.findings.filter((finding) => !isRepeated(finding)) },
    sighting,
  );
  for (const { name, bytes } of sighting.downloads) {
    const download = await scanned(joinPath(last.path, name), () => context.scanBody(bytes), context, gathered);
    if (download) file = withDownload(file, name, withNames(download, [name]));
  }
  bodies.push({
    path: last.path,
    file,
    ...(sighting.screenshot && { screenshot: sighting.screenshot.toString("base64") }),
  });
}

function summarise(hops: Hop[]): UrlEvidence["visit"] {
  const answered = hops.flatMap(({ url, answer }) => (answer ? [{ url: url.href, ...answer }] : []));
  const last = answered.at(-1);
  if (!last) return undefined;
  const { url: finalUrl, status, title, contentType, certificate } = last;
  const chain = answered.map(({ url, status, address }) => ({ url, status, address }));
  return { chain, finalUrl, status, title, contentType, certificate };
}
