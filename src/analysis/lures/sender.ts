// Whether a mail's sender is who it claims to be.
import type { Sign } from "../report.ts";
import { readAddress } from "../url/signs/address.ts";
import { brandInName, isEstablished } from "../url/signs/impersonation.ts";
import { imitationOfOwn, isNearlySame } from "./imitation.ts";
import { type Knowledge, labelOf, ownerOf } from "./knowledge.ts";
import { type Correspondent, display, type Letter } from "./letter.ts";
import { sign } from "./signs.ts";
import { plainWords, wordCount } from "./text.ts";
import type { Wording } from "./wording.ts";

export interface Sender extends Correspondent {
  /** The name as plain words. */
  words: string;
  shown: string;
  /** Its domain is the organisation's, or the recipient's. */
  isInside: boolean;
  isFreeMail: boolean;
  isBrand: boolean;
  /** Its name or its text says whose domain it writes from, as a firm does that speaks for itself. */
  namesItself: boolean;
}

const ADDRESS_IN_NAME = /(?<![\w.+-])[\w.+-]+@([\w-]+(?:\.[\w-]+)+)/;
const SIGNATURE_LINES = 4;

export function senderOf(from: Correspondent, letter: Letter, wording: Wording, knowledge: Knowledge): Sender {
  const { domain } = from;
  const words = plainWords(from.name);
  const isFreeMail = knowledge.isFreeMail(domain);
  const isRecipients = letter.recipients.some((recipient) => ownerOf(recipient.domain) === ownerOf(domain));
  const label = plainWords(labelOf(domain)).replaceAll(" ", "");
  const ownName = knowledge.words.without(words, "department", "service", "executive", "filler").split(" ");
  const initials = words.replace(/(\S)\S* ?/g, "$1");
  const isInName =
    ownName.some((word) => (word.length > 3 ? label.includes(word) : word.length > 1 && label.startsWith(word))) ||
    (label.length > 2 && initials.includes(label)) ||
    words.replaceAll(" ", "") === label;
  return {
    ...from,
    words,
    shown: display(from),
    isInside: knowledge.orgDomains.length > 0 ? knowledge.isOwn(domain) : isRecipients && !isFreeMail,
    isFreeMail,
    isBrand: !isFreeMail && knowledge.isBrands(domain),
    namesItself: !isFreeMail && (isInName || wording.names(labelOf(domain))),
  };
}

export function authenticationSigns(
  sender: Sender,
  { authenticity }: Letter,
  knowledge: Knowledge,
  asks: boolean,
): Sign[] {
  const { outcome, spf = "none", dkim = "none", dmarc = "none" } = authenticity;
  const evidence = `${sender.domain}: spf=${spf} dkim=${dkim} dmarc=${dmarc}`;
  const about = { about: sender.domain };
  if (outcome === "passed" || outcome === "unknown") return [];
  // Anyone can add a list's headers, or seal a chain of their own, so those excuse a failure only in part.
  if (outcome === "relayed") return asks ? [sign("Mail.NotAuthenticated", 10, evidence, about)] : [];
  if (knowledge.isOwn(sender.domain))
    return [sign("Mail.OwnDomainForged", outcome === "failed" ? 35 : 25, evidence, about)];
  if (outcome === "failed") return [sign("Mail.FailedAuthentication", 30, evidence, about)];
  return [sign("Mail.NotAuthenticated", sender.isBrand ? 20 : 10, evidence, about)];
}

export function domainSigns(sender: Sender, letter: Letter, knowledge: Knowledge): Sign[] {
  const signs: Sign[] = [];
  for (const { domain } of [sender, ...letter.repliesGoTo]) {
    const own = imitationOfOwn(domain, knowledge);
    if (!own) continue;
    const level = own.kind === "disguised" ? 55 : 30;
    signs.push(sign("Mail.OwnDomainImitated", level, `${domain} for ${own.of}`, { about: domain }));
  }
  if (signs.length > 0 || sender.isInside || sender.isBrand || sender.isFreeMail) return signs;
  const url = URL.parse(`https://${sender.domain}/`);
  const address = url && readAddress(url, knowledge.brands);
  const imitation = address && !isEstablished(address) && brandInName(address);
  if (imitation && imitation.level >= 30) {
    const level = imitation.level >= 65 ? 50 : imitation.level >= 45 ? 35 : 20;
    signs.push(sign("Mail.BrandDomainImitated", level, imitation.evidence ?? "", { about: sender.domain }));
  }
  const others = [...letter.recipients, ...letter.repliesGoTo].map(({ domain }) => domain).concat(letter.quotedHosts);
  const imitated = others.find((other) => isNearlySame(sender.domain, other));
  if (imitated) {
    signs.push(sign("Mail.CorrespondentImitated", 35, `${sender.domain} and ${imitated}`, { about: sender.domain }));
  }
  return signs;
}

export function nameSigns(sender: Sender, letter: Letter, wording: Wording, knowledge: Knowledge): Sign[] {
  // A list puts its members' names, whatever they are, on its own address.
  if (letter.audience === "list" && / via /i.test(sender.name)) return [];
  const signs = misleadingName(sender, letter);
  if (sender.isInside) return signs;
  signs.push(...brandClaimed(sender, knowledge));
  if (sender.isBrand) return signs;
  return [
    ...signs,
    ...organisationClaimed(sender, knowledge),
    ...departmentClaimed(sender, knowledge),
    ...executiveClaimed(sender, letter, wording, knowledge),
  ];
}

function misleadingName(sender: Sender, { audience, authenticity, repliesGoTo }: Letter): Sign[] {
  const shown = ADDRESS_IN_NAME.exec(sender.name)?.[1]?.toLowerCase();
  if (!shown || ownerOf(shown) === ownerOf(sender.domain)) return [];
  // Ticket systems and sharing services write for their users in this way.
  const isRelayed = / via /i.test(sender.name) || audience === "list";
  if (isRelayed && sender.isBrand) return [];
  const isDiverted = repliesGoTo.some(({ domain }) => ownerOf(domain) !== ownerOf(sender.domain));
  const level = (isDiverted || authenticity.outcome === "failed") && !isRelayed ? 50 : 35;
  return [sign("Mail.MisleadingSenderName", level, sender.shown, { about: sender.domain })];
}

function brandClaimed(sender: Sender, knowledge: Knowledge): Sign[] {
  const mentions = knowledge.brandsIn(sender.words);
  if (sender.isBrand && mentions.some(({ brand }) => knowledge.isBrands(sender.domain, brand))) return [];
  const unbranded = mentions.reduce((left, { words }) => left.replace(words, " "), sender.words);
  const rest = knowledge.words.without(plainWords(unbranded.replace(/\d+/g, " ")), "department", "service", "filler");
  const label = labelOf(sender.domain);
  // "Cobalt Microsoft Training", writing from Cobalt's domain, is Cobalt.
  if (rest.split(" ").some((word) => word.length > 3 && label.includes(word))) return [];
  const claimed = mentions.find(({ isPlain }) => !isPlain || !rest);
  // No list has every domain of a brand. Its bare name under a country's ending or .com is most likely one.
  const isBareName = claimed?.words.replaceAll(" ", "") === label && /\.(?:com|net|org|[a-z]{2})$/.test(sender.domain);
  if (!claimed || (isBareName && !sender.isFreeMail && claimed.brand.use === "named")) return [];
  const level = wordCount(rest) > 2 || sender.isBrand ? 25 : 35;
  return [sign("Mail.BrandClaimed", level, sender.shown, { about: sender.domain, brand: claimed.brand.name })];
}

function organisationClaimed(sender: Sender, knowledge: Knowledge): Sign[] {
  const names = knowledge.orgDomains.map((own) => plainWords(labelOf(own))).filter((name) => name.length > 2);
  const name = names.find((each) =>
    each.length < 7
      ? ` ${sender.words} `.includes(` ${each} `)
      : sender.words.replaceAll(" ", "").includes(each.replaceAll(" ", "")),
  );
  if (!name) return [];
  // A hosted help desk or payroll service gives the organisation a host of its own, or signs with its own name too.
  const isTenant = sender.domain.split(".").slice(0, -2).map(plainWords).includes(name);
  const isService = isTenant || (sender.namesItself && !plainWords(labelOf(sender.domain)).includes(name));
  return isService ? [] : [sign("Mail.OrganisationClaimed", 30, sender.shown, { about: sender.domain })];
}

function departmentClaimed(sender: Sender, knowledge: Knowledge): Sign[] {
  const isTenant = knowledge.orgDomains.some((own) => sender.domain.startsWith(`${labelOf(own)}.`));
  const isInternal = knowledge.words.find("department", sender.words) || sender.words === "it";
  if (sender.namesItself || !(isInternal || knowledge.words.find("service", sender.words))) return [];
  const about = { about: sender.domain };
  if (isInternal && !isTenant)
    return [sign("Mail.DepartmentClaimed", sender.isFreeMail ? 35 : 25, sender.shown, about)];
  return [sign("Mail.DepartmentClaimed", sender.isFreeMail ? 25 : 15, sender.shown, about)];
}

function executiveClaimed(sender: Sender, letter: Letter, wording: Wording, knowledge: Knowledge): Sign[] {
  if (sender.namesItself || letter.audience !== "personal") return [];
  const about = { about: sender.domain };
  const mailbox = plainWords(sender.address.replace(/@.*|\d/g, " "));
  if (knowledge.words.find("executive", sender.words, mailbox)) {
    return [sign("Mail.ExecutiveClaimed", sender.isFreeMail ? 35 : 25, sender.shown, about)];
  }
  const signature = wording.sentences.slice(-SIGNATURE_LINES).filter((line) => wordCount(line) <= 8);
  const title = knowledge.words.find("executive", ...signature);
  const evidence = `${sender.shown}, signed "${title}"`;
  return title ? [sign("Mail.ExecutiveClaimed", sender.isFreeMail ? 25 : 15, evidence, about)] : [];
}
