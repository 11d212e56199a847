// The signs of a lure in a mail: its sender, its wording and its links, each read in the light of the others.
import { revealHidden } from "../../format.ts";
import type { Sign } from "../report.ts";
import { claimsIn } from "./claims.ts";
import { type Knowledge, ownerOf } from "./knowledge.ts";
import { display, type Letter, WEB_PAGE } from "./letter.ts";
import { type Reading, readingOf } from "./reading.ts";
import {
  about,
  consentLinks,
  deviceCodeLinks,
  disguisedLinks,
  imitatingLinks,
  personalLinks,
  type Route,
} from "./routes.ts";
import { authenticationSigns, domainSigns } from "./sender.ts";
import { FROM_COLLEAGUE, isPosing, SENDERS_SITES, sign } from "./signs.ts";
import { disguisedWords, plainWords, wordCount } from "./text.ts";
import {
  billWithPhone,
  isOnTrust,
  type Leads,
  moneyTalk,
  pressureIn,
  READ_CHARACTERS,
  requestsIn,
  requestsOnTrust,
  type Wording,
} from "./wording.ts";

/** A lure has one site to send people to. A mail with more than this is a reading list. */
const FEW_SITES = 3;
/** A newsletter's preview line is hidden too, but is shorter than this. */
const LONG_HIDDEN_TEXT = 250;
const FEW_WORDS = 5;
const SHOP_TALK = /^Lure\.(?:AsksForGiftCards|Windfall|AsksForFavour)$/;
const FALSE_PERSON = /^Mail\.(?:Executive|Organisation|OwnDomain|Correspondent)/;

/** Many honest letters are signed by a director, so a weak claim counts only together with secrecy. */
const isFalsePerson = (identity: Sign[], wording: Wording) =>
  identity.some((each) => FALSE_PERSON.test(each.name) && (isPosing(each) || wording.says("secrecy")));

export function mailSigns(letter: Letter, knowledge: Knowledge): Sign[] {
  const reading = readingOf(letter, knowledge);
  const { isVouchedFor } = reading;
  // A colleague who reports a mail is not judged. Anyone else may have made the quoted part up, and is judged too.
  if (letter.forwarded) return [...mailSigns(letter.forwarded, knowledge), ...(isVouchedFor ? [] : ownSigns(reading))];
  return [...ownSigns(reading), ...notesForStory(reading)];
}

/** A stolen account mostly sends "shared documents". The organisation's departments do announce payslips and voicemail. */
function hasBait({ wording, sender, knowledge }: Reading): boolean {
  return (
    wording.says("pretext") !== undefined && !(sender.isInside && knowledge.words.find("department", sender.words))
  );
}

function notesForStory(reading: Reading): Sign[] {
  const { letter, sender, sites, routes, isVouchedFor } = reading;
  if (routes.length + letter.attachmentNames.length === 0 || sites.length === 0) return [];
  const isColleague = isVouchedFor && sender.isInside && letter.authenticity.outcome === "passed";
  return [
    { name: SENDERS_SITES, level: 0, reason: "These sites are the sender's.", evidence: sites.join(" ") },
    ...(isColleague && !hasBait(reading) ? [{ name: FROM_COLLEAGUE, level: 0, reason: "A colleague sent it." }] : []),
  ];
}

function ownSigns(reading: Reading): Sign[] {
  const { letter, knowledge, wording, sender, routes, isVouchedFor } = reading;
  const identity = sender.domain
    ? [...authenticationSigns(reading), ...domainSigns(reading), ...claimsIn(reading)]
    : [];
  const poses = identity.some(isPosing);
  const leads = leadsOf(reading);
  const requests = [...requestsIn(wording, leads, sender.namesItself), ...personalRequests(reading, identity)];
  if (poses && leads === "nowhere" && !isFalsePerson(identity, wording))
    requests.push(...billWithPhone(wording, requests));
  const pretext = wording.says("pretext");
  // Where a picture carries the message, the request is found in the picture.
  const isWordless = wordCount(plainWords(letter.text)) < FEW_WORDS && letter.attachmentNames.length > 0;
  const invites = pretext || isWordless || requests.some((request) => !isOnTrust(request));
  const waysOut = poses || (invites && !wording.isLong) ? strangeWaysOut(reading) : [];
  const hasWayOut = waysOut.length > 0 || (poses && (leads === "sender" || letter.attachmentNames.length > 0));
  const posesByName = identity.some((each) => isPosing(each) && each.name !== "Mail.PosesAsMailSystem");
  // The words that gave a mail system's pose away must not count a second time.
  const matter =
    posesByName &&
    hasWayOut &&
    reading.isBrief &&
    !pretext &&
    (wording.says("account") ?? wording.amount ?? wording.says("disown"));
  const mayAsk = pretext || requests.length > 0 || (letter.attachmentNames.length > 0 && wording.says("charge"));
  const isFreeToAsk = sender.isFreeMail && letter.audience !== "list" && mayAsk;
  return [
    ...identity,
    ...(isFreeToAsk ? [sign("Mail.FromFreeMail", 15, display(sender), { about: sender.domain })] : []),
    ...replySigns(reading, requests, isFalsePerson(identity, wording)),
    ...disguiseSigns(letter),
    ...(pretext && hasWayOut ? [sign("Lure.Pretext", 15, pretext)] : []),
    ...(matter && requests.length === 0 ? [sign("Lure.AboutYourAccount", 10, matter)] : requests),
    ...(leads === "known" && requests.length === 0
      ? []
      : pressureIn(wording, requests, isFalsePerson(identity, wording))),
    ...waysOut,
    ...disguisedLinks(routes, knowledge, letter.audience !== "personal" || isVouchedFor),
    ...imitatingLinks(
      routes.filter(({ host }) => ownerOf(host) !== ownerOf(sender.domain)),
      knowledge,
    ),
    ...(isVouchedFor || letter.audience !== "personal" ? [] : [...deviceCodeLinks(routes), ...consentLinks(routes)]),
  ];
}

function leadsOf({ routes, strangers, letter, sender, isVouchedFor }: Reading): Leads {
  const has = (...owners: Route["owner"][]) => routes.some(({ owner }) => owners.includes(owner));
  if (strangers.length > 0) return "elsewhere";
  if (has("sender", "counter", "stranger")) return sender.isBrand && isVouchedFor ? "known" : "sender";
  // Real links for decoration say nothing of where an attachment leads.
  return routes.length > 0 && (letter.attachmentNames.length === 0 || isVouchedFor) ? "known" : "nowhere";
}

/** What one person asks of another, where nothing vouches for the one who asks. */
function personalRequests(reading: Reading, identity: Sign[]): Sign[] {
  const { wording, letter, knowledge, sender, routes, otherReply, isVouchedFor } = reading;
  if (isVouchedFor || letter.audience !== "personal" || (wording.isLong && !identity.some(isPosing))) return [];
  const isShop = sender.namesItself && routes.some(({ owner }) => owner === "sender");
  const requests = requestsOnTrust(wording, !sender.namesItself).filter(({ name }) => !isShop || !SHOP_TALK.test(name));
  // From someone who may not be who they say, any talk of money is the request, however it is put.
  const isDoubted = sender.isInside || isFalsePerson(identity, wording);
  const isPrivate = sender.isFreeMail || (routes.length === 0 && knowledge.isFreeMail(otherReply?.domain ?? ""));
  const isBill = wording.says("payment") ?? (sender.isFreeMail && sender.isPersonal && wording.says("invoice"));
  const isBareNote = isPrivate && reading.isBrief && letter.attachmentNames.length === 0 && !isBill;
  return isDoubted || isBareNote ? [...requests, ...moneyTalk(wording, isDoubted)] : requests;
}

function strangeWaysOut(reading: Reading): Sign[] {
  const { strangers, letter, knowledge, sender, wording, isVouchedFor, linksHome } = reading;
  const links = strangers.length > FEW_SITES || letter.audience === "list" ? [] : strangers;
  const page = letter.attachmentNames.find((name) => WEB_PAGE.test(name));
  // Colleagues point to outside services all day, and firms to those that take their payments or ship their goods.
  const isKnown = isVouchedFor || linksHome || (sender.namesItself && !wording.says("sign-in"));
  const isUsual = isKnown && letter.authenticity.outcome === "passed" && !hasBait(reading);
  return [
    ...links.map((route) => sign("Lure.LinkLeadsAway", isUsual ? 10 : 15, route.host, about(route))),
    ...(isUsual || letter.audience !== "personal" ? [] : personalLinks(links, knowledge)),
    ...(page && !isVouchedFor ? [sign("Lure.PageAttached", 15, page)] : []),
  ];
}

function replySigns({ letter, knowledge, sender, otherReply }: Reading, requests: Sign[], isImpostor: boolean): Sign[] {
  // Sharing services have replies go to the person who shared.
  const isSharingService = sender.isBrand && letter.authenticity.outcome === "passed";
  if (!otherReply || knowledge.isOwn(otherReply.domain) || isSharingService) return [];
  const evidence = `From ${display(sender)}, replies to ${display(otherReply)}`;
  const aboutReply = { about: otherReply.domain };
  const hasOnlyReply = letter.links.length === 0 && (isImpostor || requests.some(({ level }) => level >= 20));
  const wantsAnswer = hasOnlyReply || requests.some(isOnTrust);
  if (!wantsAnswer) return [sign("Mail.ReplyGoesElsewhere", 15, evidence, aboutReply)];
  const level = knowledge.isFreeMail(otherReply.domain) || sender.isInside ? 25 : 15;
  return [sign("Mail.RepliesDiverted", level, evidence, aboutReply)];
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
