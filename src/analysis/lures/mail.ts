// The signs of a lure in a mail: its sender, its wording and its links, each read in the light of the others.
import { revealHidden } from "../../format.ts";
import type { Sign } from "../report.ts";
import { type Knowledge, ownerOf } from "./knowledge.ts";
import { display, type Letter } from "./letter.ts";
import { about, disguisedLinks, imitatingLinks, oneForEachSite, type Route, routesOf } from "./routes.ts";
import { authenticationSigns, domainSigns, nameSigns, type Sender, senderOf } from "./sender.ts";
import { aspectOf, SENDERS_SITES, sign } from "./signs.ts";
import { disguisedWords, plainWords, wordCount } from "./text.ts";
import { type Circumstances, isOnTrust, pressureIn, READ_CHARACTERS, requestsIn, Wording } from "./wording.ts";

/** A lure has one site to send people to. A mail with more than this is a reading list. */
const FEW_SITES = 3;
/** A newsletter's preview line is hidden too, but is shorter than this. */
const LONG_HIDDEN_TEXT = 250;
const WEB_PAGE = /\.(?:[sx]?html?|svg|mht(?:ml)?)$/i;
const NOBODY = { name: "", address: "", domain: "" };

interface Reading {
  letter: Letter;
  knowledge: Knowledge;
  wording: Wording;
  sender: Sender;
  routes: Route[];
  /** A colleague or a brand, and the receiving side has no doubt of it. */
  isVouchedFor: boolean;
}

export function mailSigns(letter: Letter, knowledge: Knowledge): Sign[] {
  const wording = new Wording(`${letter.subject}\n\n${letter.text}`, knowledge);
  const sender = senderOf(letter.sender ?? NOBODY, letter, wording, knowledge);
  const hosts = [sender.domain, ...letter.serviceHosts].filter((host) => host && !knowledge.isFreeMail(host));
  const sites = [...new Set(hosts.map(ownerOf))];
  const { outcome } = letter.authenticity;
  const isDiverted = divertedReply(letter, sender) !== undefined;
  const isBelieved = outcome === "passed" || outcome === "unknown";
  const isVouchedFor = isBelieved && (sender.isBrand || (sender.isInside && !isDiverted));
  const routes = routesOf(letter.links, knowledge, sites);
  const reading = { letter, knowledge, wording, sender, routes, isVouchedFor };
  if (!letter.forwarded) {
    const note = { name: SENDERS_SITES, level: 0, reason: "These sites are the sender's.", evidence: sites.join(" ") };
    const hasParts = routes.length > 0 || letter.attachmentNames.length > 0;
    return [...ownSigns(reading), ...(hasParts && sites.length > 0 ? [note] : [])];
  }
  // A colleague who reports a mail is not judged. Anyone else may have made the quoted part up, and is judged too.
  return [...mailSigns(letter.forwarded, knowledge), ...(isVouchedFor ? [] : ownSigns(reading))];
}

function ownSigns(reading: Reading): Sign[] {
  const { letter, knowledge, wording, sender, routes, isVouchedFor } = reading;
  const isStrangersWord = !isVouchedFor && letter.audience === "personal";
  const requests = requestsIn(wording, { leads: leadsOf(reading), isStrangersWord });
  const identity = sender.domain
    ? [
        ...authenticationSigns(sender, letter, knowledge, requests.length > 0),
        ...domainSigns(sender, letter, knowledge),
        ...nameSigns(sender, letter, wording, knowledge),
        ...claimsInText(reading, requests),
      ]
    : [];
  const isPosing = identity.some(({ name, level }) => aspectOf(name) === "sender" && level >= 25);
  const pretext = wording.says("pretext");
  const invites = pretext || requests.some((request) => !isOnTrust(request));
  const waysOut = isPosing || (invites && !wording.isLong) ? strangeWaysOut(reading) : [];
  const hasOwnWayOut = routes.some(({ owner }) => owner === "sender") || letter.attachmentNames.length > 0;
  return [
    ...identity,
    ...replySigns(reading, requests),
    ...disguiseSigns(letter),
    ...(pretext && (waysOut.length > 0 || (isPosing && hasOwnWayOut)) ? [sign("Lure.Pretext", 15, pretext)] : []),
    ...requests,
    ...(leadsOf(reading) === "known" && requests.length === 0 ? [] : pressureIn(wording, requests)),
    ...waysOut,
    ...disguisedLinks(routes, knowledge, letter.audience !== "personal" || isVouchedFor),
    ...imitatingLinks(routes, knowledge),
  ];
}

function leadsOf({ routes, letter, sender, isVouchedFor }: Reading): Circumstances["leads"] {
  const has = (...owners: Route["owner"][]) => routes.some(({ owner }) => owners.includes(owner));
  if (has("stranger")) return "elsewhere";
  if (has("sender", "counter")) return sender.isBrand && isVouchedFor ? "known" : "sender";
  // Real links for decoration say nothing of where an attachment leads.
  return routes.length > 0 && (letter.attachmentNames.length === 0 || isVouchedFor) ? "known" : "nowhere";
}

function strangeWaysOut({ routes, letter, isVouchedFor }: Reading): Sign[] {
  const strangers = oneForEachSite(routes.filter(({ owner }) => owner === "stranger"));
  const links = strangers.length > FEW_SITES || letter.audience === "list" ? [] : strangers;
  const page = letter.attachmentNames.find((name) => WEB_PAGE.test(name));
  return [
    ...links.map((route) => sign("Lure.LinkLeadsAway", isVouchedFor ? 10 : 15, route.host, about(route))),
    ...(page && !isVouchedFor ? [sign("Lure.PageAttached", 15, page)] : []),
  ];
}

/** Whom the text speaks for. That matters only once it asks for something. */
function claimsInText({ letter, knowledge, wording, sender, routes }: Reading, requests: Sign[]): Sign[] {
  if (sender.isInside || sender.isBrand || letter.audience === "list") return [];
  const signs: Sign[] = [];
  const aboutSender = { about: sender.domain };
  const leadsAway = routes.some(({ owner }) => owner === "stranger");
  const system = wording.says("mail-system");
  const hasWayOut = routes.length + letter.attachmentNames.length + requests.length > 0;
  if (system && hasWayOut && (!sender.namesItself || (leadsAway && !wording.isLong))) {
    signs.push(sign("Mail.PosesAsMailSystem", 25, `${sender.shown}: ${system}`, aboutSender));
  }
  if (requests.length === 0 && !(leadsAway && wording.says("pretext"))) return signs;
  if (sender.isFreeMail) signs.push(sign("Mail.FromFreeMail", 15, sender.shown, { about: sender.domain }));
  if (requests.some(isOnTrust) || (sender.namesItself && !leadsAway && routes.length > 0)) return signs;
  const spokenFor = wording.sentences.flatMap((sentence, line) =>
    knowledge.brandsIn(sentence).filter(({ words, isPlain }) => {
      const rest = knowledge.words.without(
        plainWords(sentence.replace(words, " ").replace(/\d+/g, "")),
        "service",
        "filler",
      );
      const isLetterhead = !rest && (line <= 1 || wordCount(sentence) > wordCount(words));
      const isYours = new RegExp(`\\b(?:your|ihre?|deine?|votre|su|tu|uw|je) (?:\\S+ )?${words}\\b`).test(sentence);
      return isLetterhead || (isPlain ? isYours && sentence.includes(`${words} `) && line <= 2 : isYours || line === 0);
    }),
  )[0];
  if (!spokenFor) return signs;
  return [...signs, sign("Lure.BorrowsBrand", 20, spokenFor.words, { ...aboutSender, brand: spokenFor.brand.name })];
}

function divertedReply({ repliesGoTo, audience }: Letter, sender: Sender) {
  if (audience === "list" || !sender.domain) return undefined;
  return repliesGoTo.find(({ domain }) => domain && ownerOf(domain) !== ownerOf(sender.domain));
}

function replySigns({ letter, knowledge, sender }: Reading, requests: Sign[]): Sign[] {
  const reply = divertedReply(letter, sender);
  // Sharing services have replies go to the person who shared.
  if (!reply || knowledge.isOwn(reply.domain) || (sender.isBrand && letter.authenticity.outcome === "passed"))
    return [];
  const evidence = `From ${sender.shown}, replies to ${display(reply)}`;
  const wantsAnswer = requests.some(isOnTrust) || (requests.length > 0 && letter.links.length === 0);
  if (!wantsAnswer) return [sign("Mail.ReplyGoesElsewhere", 15, evidence, { about: reply.domain })];
  const level = knowledge.isFreeMail(reply.domain) || sender.isInside ? 25 : 15;
  return [sign("Mail.RepliesDiverted", level, evidence, { about: reply.domain })];
}

function disguiseSigns({ sender, subject, text, hiddenText, splitWords }: Letter): Sign[] {
  const signs: Sign[] = [];
  const inHeading = disguisedWords(`${sender?.name ?? ""} ${subject}`);
  const words = [...new Set([...inHeading, ...disguisedWords(text.slice(0, 4 * READ_CHARACTERS))])];
  if (inHeading.length > 0 || words.length > 1) {
    signs.push(sign("Mail.DisguisedWords", 30, revealHidden(words.slice(0, 5).join(", "))));
  }
  const hidden = plainWords(hiddenText);
  if (splitWords > 1) signs.push(sign("Mail.HiddenText", 30, `Inside ${splitWords} words: ${hidden}`));
  else if (hidden.length > Math.max(LONG_HIDDEN_TEXT, text.length / 2)) signs.push(sign("Mail.HiddenText", 15, hidden));
  return signs;
}
