// What every check of a mail needs, worked out once.
import { type Knowledge, labelOf, ownerOf } from "./knowledge.ts";
import type { Correspondent, Letter } from "./letter.ts";
import { oneForEachSite, type Route, routesOf, shownBy } from "./routes.ts";
import { plainWords } from "./text.ts";
import { Wording } from "./wording.ts";

export interface Sender extends Correspondent {
  /** The name as plain words. */
  words: string;
  /** Its domain is the organisation's or, where none is set, the recipient's. */
  isInside: boolean;
  isFreeMail: boolean;
  isBrand: boolean;
  /** Its name or its text says whose domain it writes from, as a firm does that speaks for itself. */
  namesItself: boolean;
  /** Its mailbox is called after its name, as a person's is. */
  isPersonal: boolean;
}

export interface Reading {
  letter: Letter;
  knowledge: Knowledge;
  wording: Wording;
  sender: Sender;
  /** The sender's own, and its mailing service's. */
  sites: string[];
  routes: Route[];
  /** One link for each site that nothing in the mail accounts for. */
  strangers: Route[];
  /** A few lines and a few links, as a notice is. Newsletters and discussions touch on any subject. */
  isBrief: boolean;
  /** Where answers go, if that is another domain than the sender's. */
  otherReply?: Correspondent;
  /** A colleague or a brand, and the receiving side has no doubt of it. */
  isVouchedFor: boolean;
  /** The receiving side confirmed its domain, and it links to that domain. */
  linksHome: boolean;
}

const BRIEF_TEXT = 1200;
const BRIEF_LINKS = 6;
const NOBODY: Correspondent = { name: "", address: "", domain: "" };

export function readingOf(letter: Letter, knowledge: Knowledge): Reading {
  const wording = new Wording(`${letter.subject}\n\n${letter.text}`, knowledge);
  const sender = senderOf(letter, wording, knowledge);
  const hosts = [sender.domain, ...letter.serviceHosts].filter((host) => host && !knowledge.isFreeMail(host));
  const sites = [...new Set(hosts.map(ownerOf))];
  const replies = letter.audience === "list" || !sender.domain ? [] : letter.repliesGoTo;
  const otherReply = replies.find(({ domain }) => ownerOf(domain) !== ownerOf(sender.domain));
  const isBelieved = letter.authenticity.outcome === "passed" || letter.authenticity.outcome === "unknown";
  const isVouchedFor = isBelieved && (sender.isBrand || (sender.isInside && !otherReply));
  const isHome = (host: string) =>
    letter.authenticity.outcome === "passed" && !sender.isFreeMail && ownerOf(host) === ownerOf(sender.domain);
  const routes = withCounters(routesOf(letter.links, knowledge, sites), isHome);
  const linksHome = routes.some(({ host }) => isHome(host));
  const isAccountedFor = ({ host, isOpenToAll }: Route) => {
    if (isOpenToAll || !(isVouchedFor || sender.namesItself)) return false;
    return subdomainsOf(host).includes(labelOf(sender.domain)) || wording.names(labelOf(host));
  };
  const strangers = oneForEachSite(routes.filter(({ owner }) => owner === "stranger")).filter(
    (route) => !isAccountedFor(route),
  );
  const isBrief = wording.text.length <= BRIEF_TEXT && new Set(routes.map(({ url }) => url.href)).size <= BRIEF_LINKS;
  return { letter, knowledge, wording, sender, sites, routes, strangers, isBrief, otherReply, isVouchedFor, linksHome };
}

/** A firm gains nothing by faking its own address, so a link that shows it and goes elsewhere is counting clicks. */
function withCounters(routes: Route[], isHome: (host: string) => boolean): Route[] {
  const counting = new Set(routes.filter((route) => isHome(shownBy(route))).map(({ host }) => host));
  return routes.map((route) =>
    route.owner === "stranger" && !route.isOpenToAll && counting.has(route.host)
      ? { ...route, owner: "counter" }
      : route,
  );
}

const subdomainsOf = (host: string): string[] => host.slice(0, -ownerOf(host).length).split(".").filter(Boolean);

/** A hosted help desk or payroll service gives the organisation a host of its own. */
export function isTenant(host: string, { orgDomains }: Knowledge): boolean {
  return orgDomains.some((own) => subdomainsOf(host).includes(labelOf(own)));
}

function senderOf({ sender = NOBODY, recipients }: Letter, wording: Wording, knowledge: Knowledge): Sender {
  const { domain } = sender;
  const words = plainWords(sender.name);
  const isFreeMail = knowledge.isFreeMail(domain);
  const isRecipients = recipients.some((recipient) => ownerOf(recipient.domain) === ownerOf(domain));
  const ownName = knowledge.words.without(words, "department", "service", "executive", "filler").split(" ");
  const initials = words.replace(/(\S)\S* ?/g, "$1");
  const isCalledAfterName = (written: string) => {
    const name = plainWords(written).replaceAll(" ", "");
    const isInName = (word: string) =>
      word.length > 3 ? name.includes(word.slice(0, 5)) : word.length > 1 && name.startsWith(word);
    return ownName.some(isInName) || (name.length > 1 && initials.includes(name)) || words.replaceAll(" ", "") === name;
  };
  return {
    ...sender,
    words,
    isInside: knowledge.orgDomains.length > 0 ? knowledge.isOwn(domain) : isRecipients && !isFreeMail,
    isFreeMail,
    isBrand: !isFreeMail && knowledge.isBrands(domain),
    namesItself:
      !isFreeMail &&
      (isCalledAfterName(labelOf(domain)) || wording.names(labelOf(domain)) || wording.spellsOut(labelOf(domain))),
    isPersonal: isCalledAfterName(sender.address.replace(/@.*/, "")),
  };
}
