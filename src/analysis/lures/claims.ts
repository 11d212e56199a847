// Whom a mail claims to speak for, by its sender's name or in its text, and whether its address bears that out.
import type { Sign } from "../report.ts";
import { labelOf, ownerOf } from "./knowledge.ts";
import { display, WEB_PAGE } from "./letter.ts";
import { isTenant, type Reading, type Sender } from "./reading.ts";
import type { Route } from "./routes.ts";
import { type SignName, sign } from "./signs.ts";
import { plainWords, wordCount } from "./text.ts";

const ADDRESS_IN_NAME = /(?<![\w.+-])[\w.+-]+@([\w-]+(?:\.[\w-]+)+)/;
const MAIL_SERVER = /^(?:mailer-daemon|postmaster)@/;
const SIGNATURE_LINES = 4;
const SIGNATURE_WORDS = 8;
const NAME_WORDS = 2;

const claim = (name: SignName, level: number, sender: Sender, brand?: string) => [
  sign(name, level, display(sender), { about: sender.domain, brand }),
];

/** A firm that looks after others' products sends its customers to the real ones. */
const linksToBrand = (routes: Route[]) => routes.some(({ owner }) => owner === "brand");

export function claimsIn(reading: Reading): Sign[] {
  const { sender, letter } = reading;
  // A list puts its members' names, whatever they are, on its own address.
  if (letter.audience === "list" && / via /i.test(sender.name)) return [];
  if (isBounce(reading)) return [];
  if (sender.isInside) return misleadingName(reading);
  const brand = brandInName(reading);
  if (sender.isBrand) return [...misleadingName(reading), ...brand];
  const named = [...misleadingName(reading), ...brand, ...organisationClaimed(reading), ...executiveClaimed(reading)];
  return [
    ...named,
    ...(named.some(({ level }) => level >= 30) ? [] : unrelatedName(reading)),
    ...(letter.audience === "list" ? [] : mailSystemClaimed(reading)),
    ...(letter.audience === "list" || brand.length > 0 ? [] : brandInText(reading)),
  ];
}

/** Any server reports on undelivered mail in a mail system's name, but offers no button and asks for nothing. */
function isBounce({ sender, routes, wording, letter }: Reading): boolean {
  if (!MAIL_SERVER.test(sender.address)) return false;
  const hasButton = routes.some(({ link }) => link.text) || letter.attachmentNames.some((name) => WEB_PAGE.test(name));
  return !hasButton && !wording.says("sign-in") && !wording.says("open");
}

function misleadingName({ sender, letter, otherReply }: Reading): Sign[] {
  const shown = ADDRESS_IN_NAME.exec(sender.name)?.[1]?.toLowerCase();
  if (!shown || ownerOf(shown) === ownerOf(sender.domain)) return [];
  // Ticket systems and sharing services write for their users in this way.
  const isRelayed = / via /i.test(sender.name) || letter.audience === "list";
  if (isRelayed && sender.isBrand) return [];
  const isDoubtful = otherReply !== undefined || letter.authenticity.outcome === "failed";
  return claim("Mail.MisleadingSenderName", isDoubtful && !isRelayed ? 50 : 35, sender);
}

function brandInName({ sender, knowledge }: Reading): Sign[] {
  const mentions = knowledge.brandsIn(sender.words);
  if (sender.isBrand && mentions.some(({ brand }) => knowledge.isBrands(sender.domain, brand))) return [];
  const label = labelOf(sender.domain);
  for (const mention of mentions) {
    const rest = knowledge.besideBrand(sender.words, mention);
    // "Cobalt Microsoft Training", writing from Cobalt's domain, is Cobalt. "Chase Miller" is no bank.
    if (rest && (mention.isPlain || rest.split(" ").some((word) => word.length > 3 && label.includes(word)))) continue;
    // No list has every domain of a brand. Its bare name under a country's ending or .com is most likely one.
    const isBareName = mention.words.replaceAll(" ", "") === label && /\.(?:com|net|org|[a-z]{2})$/.test(sender.domain);
    if (isBareName && !sender.isFreeMail && mention.brand.use === "named") continue;
    return claim("Mail.BrandClaimed", wordCount(rest) > 2 || sender.isBrand ? 25 : 35, sender, mention.brand.name);
  }
  return [];
}

/** In its subject, as a letterhead or a signature, or as "your" account there. */
function brandInText({ sender, wording, knowledge, routes, strangers }: Reading): Sign[] {
  if (wording.isLong) return [];
  // A firm that speaks for itself and links to itself may well write about others' products.
  const isCoherent = sender.namesItself && (strangers.length === 0 || linksToBrand(routes));
  if (isCoherent && routes.length > 0) return [];
  for (const [line, sentence] of wording.sentences.entries()) {
    const spokenFor = knowledge.brandsIn(sentence).find((mention) => {
      const { words, isPlain } = mention;
      const isAlone = !knowledge.besideBrand(sentence, mention) && (line <= 1 || sentence !== words);
      const before = sentence.slice(0, sentence.indexOf(words)).trim().split(" ");
      // French and Spanish put the brand after the noun: "votre abonnement Avast".
      const isYours = !isCoherent && knowledge.words.find("your", ...before.slice(isPlain ? -1 : -2)) !== undefined;
      return isAlone || (isPlain ? isYours && line <= 2 : isYours || line === 0);
    });
    if (spokenFor)
      return [sign("Lure.BorrowsBrand", 20, sentence, { about: sender.domain, brand: spokenFor.brand.name })];
  }
  return [];
}

/** A hosted service writes in its customer's name, but leads only to itself and is after no password. */
function isHostedService({ letter, wording, strangers, linksHome }: Reading): boolean {
  const isAfterLogin = wording.says("secret") ?? wording.says("mail-system");
  return linksHome && strangers.length === 0 && letter.attachmentNames.length === 0 && !isAfterLogin;
}

/** A letterhead or a signature that is the organisation's name with a department or a title, and nothing else. */
function signedAsOrganisation({ sender, letter, wording, knowledge }: Reading): Sign[] {
  if (letter.audience !== "personal" || wording.isLong) return [];
  const { words, orgNames } = knowledge;
  const line = wording.sentences.find((sentence, at) => {
    const rest = at > 0 && words.without(sentence, "department", "executive", "filler");
    if (!rest || !orgNames.includes(rest)) return false;
    // A supplier's letter has the bare name too, as its addressee. That stands at the top.
    const isSignature = sender.isFreeMail && at === wording.sentences.length - 1;
    return isSignature || words.find("department", sentence) || words.find("executive", sentence);
  });
  const evidence = `${display(sender)}, signed "${line}"`;
  return line ? [sign("Mail.OrganisationClaimed", 25, evidence, { about: sender.domain })] : [];
}

function organisationClaimed(reading: Reading): Sign[] {
  const { sender, knowledge } = reading;
  if (isTenant(sender.domain, knowledge)) return [];
  const name = knowledge.orgNames.find((each) =>
    each.length < 7
      ? ` ${sender.words} `.includes(` ${each} `)
      : sender.words.replaceAll(" ", "").includes(each.replaceAll(" ", "")),
  );
  if (!name) return isHostedService(reading) ? [] : signedAsOrganisation(reading);
  // A service that writes on the organisation's behalf gives its own name too.
  const isService = sender.namesItself && !plainWords(labelOf(sender.domain)).includes(name);
  const level = isHostedService(reading) ? 15 : reading.strangers.length > 0 ? 35 : 30;
  return isService ? [] : claim("Mail.OrganisationClaimed", level, sender);
}

/** Honest mail hangs together: its name, its address and its links are one firm's or one person's. */
function unrelatedName(reading: Reading): Sign[] {
  const { sender, knowledge, strangers, letter, isBrief, linksHome } = reading;
  if (sender.namesItself || !sender.words) return [];
  const isDepartment = knowledge.words.find("department", sender.words) !== undefined || sender.words === "it";
  if (isDepartment && !isTenant(sender.domain, knowledge) && !isHostedService(reading)) {
    return claim("Mail.DepartmentClaimed", sender.isFreeMail || strangers.length > 0 ? 35 : 25, sender);
  }
  const isService = isDepartment || knowledge.words.find("service", sender.words) !== undefined;
  if (!isService && (sender.isPersonal || sender.isFreeMail || letter.audience === "list")) return [];
  const name = sender.words.replaceAll(" ", "");
  const isUnnamed = (label: string) => !name.includes(plainWords(label).replaceAll(" ", ""));
  const hasThirdParty =
    isBrief &&
    !linksHome &&
    (letter.audience === "bulk" ? strangers.length === 1 : strangers.length > 0) &&
    strangers.every(({ host }) => isUnnamed(labelOf(host)));
  // A small firm on free mail has its name in its mailbox.
  const isThrowaway = sender.isFreeMail && !sender.isPersonal;
  return claim("Mail.UnrelatedSenderName", isThrowaway || hasThirdParty ? 25 : isService ? 15 : 10, sender);
}

function executiveClaimed({ sender, letter, wording, knowledge }: Reading): Sign[] {
  if (sender.namesItself || letter.audience !== "personal" || ADDRESS_IN_NAME.test(sender.name)) return [];
  const mailbox = plainWords(sender.address.replace(/@.*|\d/g, " "));
  if (knowledge.words.find("executive", sender.words, mailbox)) {
    return claim("Mail.ExecutiveClaimed", sender.isFreeMail ? 35 : 25, sender);
  }
  // Small print may follow a signature, so a line that is only a name and a title counts anywhere below the greeting.
  const signature = wording.sentences.filter((line, at, all) =>
    at >= all.length - SIGNATURE_LINES
      ? wordCount(line) <= SIGNATURE_WORDS
      : at > 1 && wordCount(knowledge.words.without(line, "executive")) <= NAME_WORDS,
  );
  const title = knowledge.words.find("executive", ...signature);
  const evidence = `${display(sender)}, signed "${title}"`;
  // The head of a one-person firm writes from free mail too, but gives a number to call. An impostor wants no call.
  const level = sender.isFreeMail && (!wording.phone || wording.says("secrecy")) ? 25 : 15;
  return title ? [sign("Mail.ExecutiveClaimed", level, evidence, { about: sender.domain })] : [];
}

function mailSystemClaimed({ sender, letter, knowledge, wording, routes, strangers, linksHome }: Reading): Sign[] {
  const phrase = !wording.isLong && wording.says("mail-system");
  const hasWayOut = routes.length + letter.attachmentNames.length > 0 || wording.says("sign-in");
  const isOwnService = sender.namesItself || (linksHome && isTenant(sender.domain, knowledge));
  if (!phrase || !hasWayOut || (isOwnService && (strangers.length === 0 || linksToBrand(routes)))) return [];
  return [sign("Mail.PosesAsMailSystem", 25, `${display(sender)}: ${phrase}`, { about: sender.domain })];
}
