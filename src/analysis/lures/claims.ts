// Whom a mail claims to speak for, by its sender's name or in its text, and whether its address bears that out.
import type { Sign } from "../report.ts";
import { type BrandMention, type Knowledge, labelOf, ownerOf } from "./knowledge.ts";
import { display } from "./letter.ts";
import { isTenant, type Reading, type Sender } from "./reading.ts";
import { type SignName, sign } from "./signs.ts";
import { plainWords, wordCount } from "./text.ts";

const ADDRESS_IN_NAME = /(?<![\w.+-])[\w.+-]+@([\w-]+(?:\.[\w-]+)+)/;
const SIGNATURE_LINES = 4;
const SIGNATURE_WORDS = 8;

const claim = (name: SignName, level: number, sender: Sender, brand?: string) => [
  sign(name, level, display(sender), { about: sender.domain, brand }),
];

export function claimsIn(reading: Reading): Sign[] {
  const { sender, letter } = reading;
  // A list puts its members' names, whatever they are, on its own address.
  if (letter.audience === "list" && / via /i.test(sender.name)) return [];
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

function misleadingName({ sender, letter, otherReply }: Reading): Sign[] {
  const shown = ADDRESS_IN_NAME.exec(sender.name)?.[1]?.toLowerCase();
  if (!shown || ownerOf(shown) === ownerOf(sender.domain)) return [];
  // Ticket systems and sharing services write for their users in this way.
  const isRelayed = / via /i.test(sender.name) || letter.audience === "list";
  if (isRelayed && sender.isBrand) return [];
  const isDoubtful = otherReply !== undefined || letter.authenticity.outcome === "failed";
  return claim("Mail.MisleadingSenderName", isDoubtful && !isRelayed ? 50 : 35, sender);
}

/** What these words say beside a brand's names and such words as "support". */
function besideBrand(words: string, { brand }: BrandMention, knowledge: Knowledge): string {
  const own = knowledge.brandsIn(words).filter((mention) => mention.brand.name === brand.name);
  const unbranded = own.reduce((left, mention) => left.replace(` ${mention.words} `, " "), ` ${words} `);
  return knowledge.words.without(plainWords(unbranded.replace(/\d+/g, " ")), "department", "service", "filler");
}

function brandInName({ sender, knowledge }: Reading): Sign[] {
  const mentions = knowledge.brandsIn(sender.words);
  if (sender.isBrand && mentions.some(({ brand }) => knowledge.isBrands(sender.domain, brand))) return [];
  const label = labelOf(sender.domain);
  for (const mention of mentions) {
    const rest = besideBrand(sender.words, mention, knowledge);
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
  const isCoherent = sender.namesItself && strangers.length === 0;
  if (isCoherent && routes.length > 0) return [];
  for (const [line, sentence] of wording.sentences.entries()) {
    const spokenFor = knowledge.brandsIn(sentence).find((mention) => {
      const { words, isPlain } = mention;
      const isAlone = !besideBrand(sentence, mention, knowledge) && (line <= 1 || sentence !== words);
      const before = sentence.slice(0, sentence.indexOf(words)).trim().split(" ").at(-1) ?? "";
      const isYours = !isCoherent && knowledge.words.find("your", before) !== undefined;
      return isAlone || (isPlain ? isYours && line <= 2 : isYours || line === 0);
    });
    if (spokenFor)
      return [sign("Lure.BorrowsBrand", 20, sentence, { about: sender.domain, brand: spokenFor.brand.name })];
  }
  return [];
}

function organisationClaimed({ sender, knowledge }: Reading): Sign[] {
  const names = knowledge.orgDomains.map((own) => plainWords(labelOf(own))).filter((name) => name.length > 2);
  const name = names.find((each) =>
    each.length < 7
      ? ` ${sender.words} `.includes(` ${each} `)
      : sender.words.replaceAll(" ", "").includes(each.replaceAll(" ", "")),
  );
  if (!name || isTenant(sender.domain, knowledge)) return [];
  // A service that writes on the organisation's behalf gives its own name too.
  const isService = sender.namesItself && !plainWords(labelOf(sender.domain)).includes(name);
  return isService ? [] : claim("Mail.OrganisationClaimed", 30, sender);
}

/** Honest mail hangs together: its name, its address and its links are one firm's or one person's. */
function unrelatedName({ sender, knowledge, strangers, letter, isBrief }: Reading): Sign[] {
  if (sender.namesItself || !sender.words) return [];
  const isDepartment = knowledge.words.find("department", sender.words) !== undefined || sender.words === "it";
  if (isDepartment && !isTenant(sender.domain, knowledge)) {
    return claim("Mail.DepartmentClaimed", sender.isFreeMail || strangers.length > 0 ? 35 : 25, sender);
  }
  const isService = isDepartment || knowledge.words.find("service", sender.words) !== undefined;
  if (!isService && (sender.isPersonal || sender.isFreeMail || letter.audience === "list")) return [];
  const name = sender.words.replaceAll(" ", "");
  const isUnnamed = (label: string) => !name.includes(plainWords(label).replaceAll(" ", ""));
  const hasThirdParty =
    isBrief &&
    (letter.audience === "bulk" ? strangers.length === 1 : strangers.length > 0) &&
    strangers.every(({ host }) => isUnnamed(labelOf(host)));
  return claim("Mail.UnrelatedSenderName", sender.isFreeMail || hasThirdParty ? 25 : isService ? 15 : 10, sender);
}

function executiveClaimed({ sender, letter, wording, knowledge }: Reading): Sign[] {
  if (sender.namesItself || letter.audience !== "personal" || ADDRESS_IN_NAME.test(sender.name)) return [];
  const mailbox = plainWords(sender.address.replace(/@.*|\d/g, " "));
  if (knowledge.words.find("executive", sender.words, mailbox)) {
    return claim("Mail.ExecutiveClaimed", sender.isFreeMail ? 35 : 25, sender);
  }
  const signature = wording.sentences.slice(-SIGNATURE_LINES).filter((line) => wordCount(line) <= SIGNATURE_WORDS);
  const title = knowledge.words.find("executive", ...signature);
  const evidence = `${display(sender)}, signed "${title}"`;
  return title ? [sign("Mail.ExecutiveClaimed", sender.isFreeMail ? 25 : 15, evidence, { about: sender.domain })] : [];
}

function mailSystemClaimed({ sender, letter, wording, routes, strangers }: Reading): Sign[] {
  const phrase = !wording.isLong && wording.says("mail-system");
  const hasWayOut = routes.length + letter.attachmentNames.length > 0 || wording.says("sign-in");
  if (!phrase || !hasWayOut || (sender.namesItself && strangers.length === 0)) return [];
  return [sign("Mail.PosesAsMailSystem", 25, `${display(sender)}: ${phrase}`, { about: sender.domain })];
}
