// The signs of a lure in a document, a picture, a page or an invitation, which have no sender to go by.
import type { Link } from "../readers.ts";
import type { Sign } from "../report.ts";
import { type Knowledge, labelOf } from "./knowledge.ts";
import { about, disguisedLinks, imitatingLinks, oneForEachSite, personalLinks, routesOf } from "./routes.ts";
import { sign } from "./signs.ts";
import { plainWords, withoutAddresses, wordCount } from "./text.ts";
import type { Topic } from "./vocabulary.ts";
import { pressureIn, READ_CHARACTERS, requestsIn, Wording } from "./wording.ts";

/** Past this, a document has something of its own to say beside its link. */
const MOST_WORDS_AROUND_BUTTON = 60;
const LETTERHEAD_WORDS = 6;
const MOST_SITES = 2;
const BAIT: Topic[] = ["secret", "mail-system", "threat", "salary"];

export function documentSigns(text: string, links: Link[], knowledge: Knowledge): Sign[] {
  const routes = routesOf(
    links.filter(({ isReference }) => !isReference),
    knowledge,
  );
  const signs = imitatingLinks(routes, knowledge);
  const shown = withoutAddresses(text).replace(/\s+/g, " ");
  // Manuals, contracts and reports speak of passwords and payments without asking for any.
  if (shown.length > READ_CHARACTERS) return signs;
  const wording = new Wording(text, knowledge);
  const foreign = routes.filter(({ owner }) => owner === "stranger" || owner === "counter");
  const strangers = oneForEachSite(
    foreign.filter(({ host, isOpenToAll }) => isOpenToAll || !wording.names(labelOf(host))),
  );
  const leads =
    strangers.length > 0 ? "elsewhere" : foreign.length > 0 ? "sender" : routes.length > 0 ? "known" : "nowhere";
  const heading = brandHeading(wording, knowledge);
  // Any receipt has a sum and a phone number, so a faint call to ring counts only under a brand's letterhead.
  const requests = requestsIn(wording, leads).filter(
    ({ name, level }) => name !== "Lure.AsksToCall" || level >= 25 || heading,
  );
  const bankChange = wording.says("bank-change");
  if (bankChange) requests.push(sign("Lure.NewBankDetails", 25, bankChange));
  const pretext = wording.says("pretext");
  signs.push(...requests, ...(requests.length > 0 || strangers.length > 0 ? pressureIn(wording, requests) : []));

  const words = plainWords(shown);
  const asks = requests.some(({ level }) => level >= 20);
  const isBare = wordCount(words) <= MOST_WORDS_AROUND_BUTTON && (asks || pretext || heading || wording.says("open"));
  // Further down, a brand is how one paid or what one uses, not who speaks.
  const letterhead = isBare && strangers.length > 0 ? words : words.split(" ", LETTERHEAD_WORDS).join(" ");
  const mention = knowledge.brandsIn(letterhead).find(({ isPlain, words: name }) => !isPlain || words.startsWith(name));
  // Instructions name a brand on the way, and send their reader to it.
  const isExplained = !heading && routes.some(({ host }) => mention && knowledge.isBrands(host, mention.brand));
  const borrowed = (more: { about?: string }) =>
    mention && !isExplained
      ? [sign("Lure.BorrowsBrand", 20, mention.words, { ...more, brand: mention.brand.name })]
      : [];
  if (requests.some(({ name }) => name === "Lure.AsksToCall")) signs.push(...borrowed({}));
  // An Office file's QR code is read as a picture of its own, and meets these signs only in the story.
  if (isBare && routes.length === 0 && wording.says("open")) {
    signs.push(...(heading ? borrowed({}) : []), ...(pretext ? [sign("Lure.Pretext", 15, pretext)] : []));
  }
  if (strangers.length > MOST_SITES) return signs;

  const invites = (label: string) => knowledge.words.find("open", label) ?? knowledge.words.find("sign-in", label);
  const isOnlyLink = new Set(routes.map(({ url }) => url.href)).size === 1;
  // A link's text is not always known. Beside links to well-known sites, such a link is one among several.
  const mayBeButton = routes.every(({ owner }) => owner !== "organisation") && !isExplained;
  // An address that is written out hides nothing, and "Privacy" or "Help" at the foot of a page is no button.
  const isButton = (host: string) =>
    !text.includes(host) &&
    foreign.some(
      ({ link, host: each }) =>
        each === host && (isOnlyLink || (link.text ? invites(plainWords(link.text)) : mayBeButton)),
    );
  // Posters say "scan and log in" too, but name no password, work account or waiting document.
  const isBait = pretext || heading || (asks && (mention || BAIT.some((topic) => wording.says(topic))));
  for (const route of strangers) {
    const isCode = foreign.some(({ link, host }) => link.isCode && host === route.host);
    if (isCode) signs.push(sign("Lure.LinkInCode", isBare && isBait ? 30 : 20, route.host, about(route)));
    else if (isBare && isButton(route.host)) signs.push(sign("Lure.OnlyAButton", 30, route.host, about(route)));
    else if (asks || pretext) signs.push(sign("Lure.LinkLeadsAway", 15, route.host, about(route)));
    if (pretext) signs.push(sign("Lure.Pretext", isBare ? 20 : 15, pretext, about(route)));
    if (asks || pretext || (heading && isBare)) signs.push(...borrowed(about(route)));
  }
  // A site that the text names is no surprise, unless the mail around it has a false sender.
  const announced = oneForEachSite(foreign.filter(({ link }) => link.isCode)).filter(
    ({ host }) => !strangers.some((route) => route.host === host),
  );
  signs.push(...announced.map((route) => sign("Lure.LinkInCode", 10, route.host, about(route))));
  return [...signs, ...personalLinks(strangers, knowledge), ...disguisedLinks(foreign, knowledge, true)];
}

/** A first line that is a brand and no more, which says that the brand speaks. */
function brandHeading({ sentences: [first = ""] }: Wording, knowledge: Knowledge): boolean {
  return knowledge.brandsIn(first).some((mention) => !knowledge.besideBrand(first, mention));
}
