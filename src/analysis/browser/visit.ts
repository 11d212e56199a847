// What a browser's visit adds to the plain one: further hops, findings, and the page as it ended up.
import { shorten } from "../../format.ts";
import { Problem } from "../problems.ts";
import type { Detectors } from "../readers.ts";
import { type FileEvidence, joinPath, type Sign } from "../report.ts";
import { aboutOf } from "../url/about.ts";
import { readAddress } from "../url/signs/address.ts";
import { BUILT_IN_BRANDS } from "../url/signs/brands.ts";
import { isEstablished } from "../url/signs/impersonation.ts";
import type { Hop } from "../url/visit.ts";
import { nodesOf } from "../verdict/tree.ts";
import { brandAbove } from "./brand.ts";
import type { Sighting } from "./sighting.ts";

/** A listed host that a page merely loads from may be an advertiser's, or left over from a break-in. */
const MAX_CONTACT_LEVEL = 55;
/** Under a brand's own domain, yet anyone's to write. */
const USERS_PAGES = /(?:^|\.)(?:(?:sites|script)\.google|googleusercontent|amazonaws)\.com$/;
const MAX_SHOWN_HOSTS = 200;

/** A `blob:` page counts as the site that made it, and a WebSocket's address as a page's. */
function webUrl(text: string): URL | undefined {
  const inner = text.replace(/^blob:/, "").replace(/^ws/, "http");
  return /^https?:/.test(inner) && URL.canParse(inner) ? new URL(inner) : undefined;
}

const withoutFragment = (url: URL): string => url.href.replace(/#.*/s, "");

/** Whether a browser would show this answer, and so run it, where it would save any other. */
export function isShown({ answer }: Hop): boolean {
  return Boolean(answer?.body?.length) && /^$|html|svg|xml(?:$|[;\s])/i.test(answer?.contentType ?? "");
}

/** Where the window went that the plain visit did not. */
export function furtherHops({ arrivals, unreachable, contacts, shown }: Sighting, known: Hop[]): Hop[] {
  const seen = new Set(known.map(({ url }) => withoutFragment(url)));
  const contactOf = (url: URL) =>
    contacts.find(
      ({ host, port }) => host === url.hostname && port === Number(url.port || (url.protocol === "https:" ? 443 : 80)),
    );
  const isNew = (url: URL) => !seen.has(withoutFragment(url)) && seen.add(withoutFragment(url));
  const hops: Hop[] = [];
  for (const [index, { url: spelling, status }] of arrivals.entries()) {
    const url = webUrl(spelling);
    if (!url || !isNew(url)) continue;
    const title = (index === arrivals.length - 1 && shown?.title) || undefined;
    hops.push({ url, spelling, answer: { status, title, address: contactOf(url)?.address ?? "" } });
  }
  for (const spelling of unreachable) {
    const url = webUrl(spelling);
    if (!url) continue;
    const reason = contactOf(url)?.problem ?? `The browser could not load the page at ${url.host}.`;
    const isExplained = known.some((hop) => hop.problem && withoutFragment(hop.url) === withoutFragment(url));
    if (!isExplained) hops.push({ url, spelling, problem: new Problem("unreadable", reason) });
  }
  return hops;
}

export function pageSigns({ passwordForms, shown, downloads }: Sighting, brands = BUILT_IN_BRANDS): Sign[] {
  const isOwn = (url: URL) => isEstablished(readAddress(url, brands)) && !USERS_PAGES.test(url.hostname);
  const claims = passwordForms.flatMap((form): Sign[] => {
    const url = webUrl(form.url) ?? webUrl(shown?.url ?? "");
    const claim = url && !isOwn(url) && brandAbove(form, brands);
    if (!claim) return [];
    const reason = `The page asks for a password in the name of ${claim.brand}, on a site that is not known to be theirs.`;
    const evidence = `“${claim.label}” on ${url.host}`;
    return [
      { name: "Page.PasswordUnderBrand", level: 65, technique: "T1056.003", reason, evidence, about: aboutOf(url) },
    ];
  });
  const reason = "The page starts a download without being asked.";
  const saved = downloads.map(({ name }) => ({ name: "Page.StartsDownload", level: 15, reason, evidence: name }));
  return [...claims, ...saved];
}

/** The lists' word on everything that the page asked for, other than its hops. */
export function listedRequests(sighting: Sighting, hops: Hop[], lists: Pick<Detectors, "checkUrl">): Sign[] {
  const judged = new Set(hops.map(({ url }) => url.hostname));
  const { attempts, contacts } = sighting;
  const requested = attempts.flatMap(({ url }) => webUrl(url) ?? []);
  const hosts = new Set(requested.map((url) => url.hostname));
  const unnamed = contacts
    .filter(({ host }) => !hosts.has(host))
    .flatMap(({ host }) => webUrl(`http://${host}/`) ?? []);
  const known = new Set(hops.map(({ url }) => withoutFragment(url)));
  return [...requested, ...unnamed]
    .filter((url) => !known.has(withoutFragment(url)))
    .flatMap((url) =>
      lists
        .checkUrl(url.href)
        // What the lists say of a hop's host has been said.
        .filter(({ name }) => name === "Listed.Url" || !judged.has(url.hostname))
        .map((sign) => ({
          about: aboutOf(url),
          ...sign,
          level: Math.min(sign.level, MAX_CONTACT_LEVEL),
          reason: `The page makes a request to another address. ${sign.reason}`,
        })),
    );
}

export function withContacts(page: FileEvidence, { contacts, shown, screenshot }: Sighting): FileEvidence {
  const listed = contacts.slice(0, MAX_SHOWN_HOSTS);
  const hostsContacted = listed.map(({ host, port, address, problem }) => ({
    host,
    port,
    outcome: address ?? problem ?? "no answer",
  }));
  const browser = {
    scriptsRun: true,
    hasScreenshot: screenshot !== undefined,
    endedAt: shown && shorten(shown.url, 2000),
    hostsContacted,
  };
  const names = listed.map(({ host }) => host).filter((host) => !/^[\d.]+$|^\[/.test(host));
  const domains = [...new Set([...page.indicators.domains, ...names])];
  return { ...page, facts: { ...page.facts, browser }, indicators: { ...page.indicators, domains } };
}

/** Makes a download the page's last inner file. */
export function withDownload(page: FileEvidence, name: string, download: FileEvidence): FileEvidence {
  const { findings, unscanned, engines, entropyProfile: _profile, ...file } = download;
  const firstNode = nodesOf(page).length;
  const moved = <Part extends { path: string; node?: number }>(part: Part): Part => ({
    ...part,
    path: joinPath(name, part.path),
    node: firstNode + (part.node ?? 0),
  });
  return {
    ...page,
    facts: {
      ...page.facts,
      browser: { ...page.facts.browser, downloads: Number(page.facts.browser?.downloads ?? 0) + 1 },
    },
    children: [...page.children, { ...file, name }],
    findings: [...page.findings, ...findings.map(moved)],
    unscanned: [...page.unscanned, ...unscanned.map(moved)],
    engines: [...new Set([...page.engines, ...engines])],
  };
}
