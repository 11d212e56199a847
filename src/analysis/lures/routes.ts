// Where a mail or a document sends its reader.
import { parse } from "tldts";
import { aboutOf } from "../engines/lists.ts";
import type { Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import { hostOf } from "../url/parse.ts";
import { hostingOf } from "../url/signs/hosting.ts";
import { destinationsOf, trailOf } from "../url/trail.ts";
import { imitationOfOwn } from "./imitation.ts";
import { type Knowledge, ownerOf } from "./knowledge.ts";
import { sign } from "./signs.ts";

export interface Route {
  link: Link;
  url: URL;
  host: string;
  /** `counter` is a mailing service's click counter, which does not show where it leads. */
  owner: "organisation" | "brand" | "sender" | "counter" | "stranger";
  /** Anyone can put a page there, so its name says nothing of who did. */
  isOpenToAll: boolean;
}

/** Pages on a brand's site that anyone can fill with a form or a text of their own. */
const OPEN_PAGES =
  /^(?:(?:sites|script)\.google\.com|docs\.google\.com\/(?:forms|drawings)|forms\.(?:office|microsoft)\.com|[\w.-]+\.(?:amazonaws|googleapis|googleusercontent)\.com|(?:express|acrobat)\.adobe\.com\/(?:page|id)|(?:www\.)?canva\.com\/design|(?:www\.)?notion\.so)\b/;
const COUNTER_HOST =
  /^(?:clicks?|links?|track(?:ing)?|trk|url\d+|e?mail|em|go|[ertl])\d*\.|\.(?:list-manage\.com|sendgrid\.net)$/;
const COUNTER_PATH = /^\/(?:(?:ls|wf|track|tr)\/(?:click|cl)|c|click|e3t|ss\/c)\b/;
const DEVICE_SIGN_IN =
  /^(?:(?:www\.)?microsoft\.com|aka\.ms)\/devicelogin|^login\.microsoftonline\.com\/.*\/deviceauth/;
const CONSENT_PAGE = /^https:\/\/(?:login\.microsoftonline\.com|accounts\.google\.com)\/[^?]*oauth2/i;
const WIDE_SCOPE = /\b(?:mail|files|contacts)\.(?:read|send)|mail\.google\.com|\/auth\/(?:gmail|drive)/i;
const MAIL_DOMAIN = /(?<=\w(?:@|%40))[a-z\d.-]+/gi;
const BASE64_WORD = /[A-Za-z\d+]{16,200}/g;
const SHOWN_SITE = /^(?:https?:\/\/)?((?:[\p{L}\d-]{1,63}\.){1,9}[a-z]{2,24})(?:[/?#]\S*)?$/iu;

export function routesOf(links: Link[], knowledge: Knowledge, sendersSites: string[] = []): Route[] {
  function ownerAt(host: string, pathname: string, isOpenToAll: boolean): Route["owner"] {
    if (knowledge.isOwn(host)) return "organisation";
    if (isOpenToAll) return "stranger";
    if (sendersSites.includes(ownerOf(host))) return "sender";
    if (knowledge.isBrands(host)) return "brand";
    return COUNTER_HOST.test(host) && COUNTER_PATH.test(pathname) ? "counter" : "stranger";
  }
  function routeTo(url: URL, link: Link): Route {
    const host = hostOf(url);
    const isOpenToAll = hostingOf(host) !== undefined || OPEN_PAGES.test(host + url.pathname);
    return { link, url, host, isOpenToAll, owner: ownerAt(host, url.pathname, isOpenToAll) };
  }
  const followed = links.filter(({ role }) => role === "follow");
  return followed.flatMap((link) => destinationsOf(link.url).map((url) => routeTo(url, link)));
}

export function oneForEachSite(routes: Route[]): Route[] {
  return [...new Map(routes.toReversed().map((route) => [ownerOf(route.host), route])).values()].reverse();
}

export const about = ({ url }: Route) => ({ about: aboutOf(url) });

export function imitatingLinks(routes: Route[], knowledge: Knowledge): Sign[] {
  return oneForEachSite(routes).flatMap((route) => {
    const imitation = imitationOfOwn(route.host, knowledge);
    if (!imitation) return [];
    const level = imitation.kind === "disguised" ? 55 : 20;
    return [sign("Mail.LinkImitatesOwnDomain", level, `${route.host} for ${imitation.of}`, about(route))];
  });
}

/** The page is Microsoft's own, but the code that the mail supplies is its sender's. */
export function deviceCodeLinks(routes: Route[]): Sign[] {
  const route = routes.find(({ host, url }) => DEVICE_SIGN_IN.test(host + url.pathname.toLowerCase()));
  return route ? [sign("Mail.DeviceCodeLink", 45, route.url.href, about(route))] : [];
}

/** The page is the provider's own, but the app that it lets in is its sender's. */
export function consentLinks(routes: Route[]): Sign[] {
  const asksForMuch = (url: URL) => CONSENT_PAGE.test(url.href) && WIDE_SCOPE.test(url.searchParams.get("scope") ?? "");
  const route = routes.find(({ link }) => trailOf(link.url).some(({ url }) => asksForMuch(url)));
  return route ? [sign("Mail.ConsentLink", 35, route.link.url, about(route))] : [];
}

/** A false sign-in page fills in its victim's address, which the link brings along, plain or in base64. */
export function personalLinks(strangers: Route[], knowledge: Knowledge): Sign[] {
  const route = strangers.find(({ url }) => {
    const carried = url.pathname + url.search + url.hash;
    const decoded = (carried.match(BASE64_WORD) ?? []).map((word) => Buffer.from(word, "base64").toString("latin1"));
    const domains = [carried, ...decoded].join(" ").match(MAIL_DOMAIN) ?? [];
    return domains.some((domain) => knowledge.isOwn(domain.toLowerCase()));
  });
  return route ? [sign("Lure.LinkNamesYou", 15, route.host, about(route))] : [];
}

/** The site that a link's text spells out, if that is all it says. */
export const shownBy = ({ link }: Route): string => SHOWN_SITE.exec(link.text?.trim() ?? "")?.[1]?.toLowerCase() ?? "";

/** Newsletters count clicks in just this way, so it weighs only where the site shown is one that people trust. */
export function disguisedLinks(routes: Route[], knowledge: Knowledge, isBulk: boolean): Sign[] {
  const reached = new Map<Link, Set<string>>();
  for (const { link, host } of routes) reached.set(link, (reached.get(link) ?? new Set<string>()).add(ownerOf(host)));
  const disguised = routes.filter((route) => {
    const shown = shownBy(route);
    if (!shown || route.owner === "organisation" || route.owner === "brand") return false;
    const isSite = parse(shown).isIcann || /\.(?:example|test)$/.test(shown);
    return isSite && !reached.get(route.link)?.has(ownerOf(URL.parse(`http://${shown}`)?.hostname ?? shown));
  });
  const levelOf = (route: Route) => {
    const isTrusted = knowledge.isOwn(shownBy(route)) || knowledge.isBrands(shownBy(route));
    if (route.owner === "stranger") return isTrusted && !isBulk ? 35 : 20;
    return isTrusted && !isBulk && route.owner === "sender" ? 25 : 0;
  };
  const weighty = disguised.filter(levelOf).sort((a, b) => levelOf(b) - levelOf(a));
  return oneForEachSite(weighty).map((route) =>
    sign("Mail.LinkShowsAnotherSite", levelOf(route), `Shows ${shownBy(route)}, leads to ${route.host}`, about(route)),
  );
}
