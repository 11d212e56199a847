// The signs of a lure in a document, a picture, a page or an invitation, which have no sender to go by.
import type { Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import { type BrandMention, type Knowledge, labelOf } from "./knowledge.ts";
import {
  about,
  disguisedLinks,
  imitatingLinks,
  oneForEachSite,
  personalLinks,
  type Route,
  routesOf,
} from "./routes.ts";
import { sign } from "./signs.ts";
import { plainWords, withoutAddresses, wordCount } from "./text.ts";
import type { Topic } from "./vocabulary.ts";
import { pressureIn, READ_CHARACTERS, requestsIn, Wording } from "./wording.ts";

/** Past this, a document has something of its own to say beside its link. */
const MOST_WORDS_AROUND_BUTTON = 60;
const LETTERHEAD_WORDS = 6;
const MOST_SITES = 2;
const BAIT: Topic[] = ["secret", "mail-system", "threat", "salary"];

/** What every check of a short document needs, worked out once. */
interface Leaflet {
  text: string;
  knowledge: Knowledge;
  wording: Wording;
  routes: Route[];
  /** Those that lead to neither the organisation nor a brand. */
  foreign: Route[];
  /** One of them for each site that the text does not name. */
  strangers: Route[];
  requests: Sign[];
  /** It asks for something that a thief would want. */
  asks: boolean;
  pretext?: string;
  /** Its first line is a brand and no more, which says that the brand speaks. */
  isHeaded: boolean;
  /** It is little more than an invitation to click or scan. */
  isBare: boolean;
  brand?: BrandMention;
  /** Instructions name a brand on the way, and send their reader to it. */
  leadsToBrand: boolean;
}

export function documentSigns(text: string, links: Link[], knowledge: Knowledge): Sign[] {
  const routes = routesOf(
    links.filter(({ isReference }) => !isReference),
    knowledge,
  );
  const imitations = imitatingLinks(routes, knowledge);
  const shown = withoutAddresses(text).replace(/\s+/g, " ");
  // Manuals, contracts and reports speak of passwords and payments without asking for any.
  if (shown.length > READ_CHARACTERS) return imitations;
  const leaflet = leafletOf(text, plainWords(shown), routes, knowledge);
  return [
    ...imitations,
    ...wordingSigns(leaflet),
    ...(leaflet.strangers.length > MOST_SITES ? [] : routeSigns(leaflet)),
  ];
}

function leafletOf(text: string, words: string, routes: Route[], knowledge: Knowledge): Leaflet {
  const wording = new Wording(text, knowledge);
  const foreign = routes.filter(({ owner }) => owner === "stranger" || owner === "counter");
  const strangers = oneForEachSite(
    foreign.filter(({ host, isOpenToAll }) => isOpenToAll || !wording.names(labelOf(host))),
  );
  const leads =
    strangers.length > 0 ? "elsewhere" : foreign.length > 0 ? "sender" : routes.length > 0 ? "known" : "nowhere";
  const [first = ""] = wording.sentences;
  // "Booking" or "Teams" heads many an honest page.
  const isHeaded = knowledge.brandsIn(first).some((each) => !each.isPlain && !knowledge.besideBrand(first, each));
  // Any receipt has a sum and a phone number, so a faint call to ring counts only under a brand's letterhead.
  const requests = requestsIn(wording, leads).filter(
    ({ name, level }) => name !== "Lure.AsksToCall" || level >= 25 || isHeaded,
  );
  const bankChange = wording.says("bank-change");
  if (bankChange) requests.push(sign("Lure.NewBankDetails", 25, bankChange));
  const pretext = wording.says("pretext");
  const asks = requests.some(({ level }) => level >= 20);
  const invites = asks || isHeaded || (pretext ?? wording.says("open")) !== undefined;
  const isBare = invites && wordCount(words) <= MOST_WORDS_AROUND_BUTTON;
  // Further down, a brand is how one paid or what one uses, not who speaks.
  const letterhead = isBare && strangers.length > 0 ? words : words.split(" ", LETTERHEAD_WORDS).join(" ");
  const brand = knowledge.brandsIn(letterhead).find(({ isPlain, words: name }) => !isPlain || words.startsWith(name));
  const leadsToBrand = !isHeaded && routes.some(({ host }) => brand && knowledge.isBrands(host, brand.brand));
  return {
    text,
    knowledge,
    wording,
    routes,
    foreign,
    strangers,
    requests,
    asks,
    pretext,
    isHeaded,
    isBare,
    brand,
    leadsToBrand,
  };
}

function borrowed({ brand, leadsToBrand }: Leaflet, more: { about?: string } = {}): Sign[] {
  return brand && !leadsToBrand
    ? [sign("Lure.BorrowsBrand", 20, brand.words, { ...more, brand: brand.brand.name })]
    : [];
}

function wordingSigns(leaflet: Leaflet): Sign[] {
  const { wording, routes, strangers, requests, pretext, isHeaded, isBare } = leaflet;
  // An Office file's QR code is read as a picture of its own, and meets these signs only in the story.
  const mayHoldCode = isBare && routes.length === 0 && wording.says("open");
  const asksToCall = requests.some(({ name }) => name === "Lure.AsksToCall");
  return [
    ...requests,
    ...(requests.length > 0 || strangers.length > 0 ? pressureIn(wording, requests) : []),
    ...(asksToCall || (mayHoldCode && isHeaded) ? borrowed(leaflet) : []),
    ...(mayHoldCode && pretext ? [sign("Lure.Pretext", 15, pretext)] : []),
  ];
}

function routeSigns(leaflet: Leaflet): Sign[] {
  const { knowledge, foreign, strangers, asks, pretext, isHeaded, isBare } = leaflet;
  const codes = foreign.filter(({ link }) => link.isCode);
  const signs: Sign[] = [];
  for (const route of strangers) {
    const { host } = route;
    const isCode = codes.some((code) => code.host === host);
    if (isCode) signs.push(sign("Lure.LinkInCode", isBait(leaflet) ? 30 : 20, host, about(route)));
    else if (isBare && isButton(host, leaflet)) signs.push(sign("Lure.OnlyAButton", 30, host, about(route)));
    else if (asks || pretext) signs.push(sign("Lure.LinkLeadsAway", 15, host, about(route)));
    if (pretext) signs.push(sign("Lure.Pretext", isBare ? 20 : 15, pretext, about(route)));
    if (asks || pretext || (isHeaded && isBare)) signs.push(...borrowed(leaflet, about(route)));
  }
  // A code for a site that the text names is no surprise, unless the mail around it has a false sender.
  const announced = oneForEachSite(codes).filter(({ host }) => !strangers.some((route) => route.host === host));
  return [
    ...signs,
    ...announced.map((route) => sign("Lure.LinkInCode", 10, route.host, about(route))),
    ...personalLinks(strangers, knowledge),
    ...disguisedLinks(foreign, knowledge, true),
  ];
}

/** Posters say "scan and log in" too, but name no password, work account or waiting document. */
function isBait({ wording, asks, pretext, isHeaded, isBare, brand }: Leaflet): boolean {
  const hasStakes = brand !== undefined || BAIT.some((topic) => wording.says(topic));
  return isBare && (pretext !== undefined || isHeaded || (asks && hasStakes));
}

/** An address that is written out hides nothing, and "Privacy" or "Help" at the foot of a page is no button. */
function isButton(host: string, { text, knowledge, routes, foreign, leadsToBrand }: Leaflet): boolean {
  if (text.includes(host)) return false;
  if (new Set(routes.map(({ url }) => url.href)).size === 1) return true;
  const invites = (label: string) => knowledge.words.find("open", label) ?? knowledge.words.find("sign-in", label);
  // A link's text is not always known. Beside links to well-known sites, such a link is one among several.
  const standsOut = !leadsToBrand && routes.every(({ owner }) => owner !== "organisation");
  return foreign.some(
    (route) => route.host === host && (route.link.text ? invites(plainWords(route.link.text)) : standsOut),
  );
}
