import ipaddr from "ipaddr.js";
import { percentDecode } from "../unwrap.ts";
import { type Rule, sign, words } from "./address.ts";
import { SHORTENERS } from "./services.ts";
import { looksGenerated } from "./spelling.ts";

/** Cheap or free to register, and far more common in abuse reports than in ordinary links. */
const ABUSED_SUFFIXES = new Set(
  words(`top icu cfd sbs cyou bond qpon xin vip click buzz rest quest monster lol mom cam autos boats beauty hair skin
    makeup homes motorcycles yachts christmas loan win bid men gdn stream racing date party review accountant
    tk ml ga cf gq pw su my.id biz.id zip mov`),
);
const CHEAP_SUFFIXES = new Set(
  words(`xyz shop cc live life online site store fun club work world help support link space website info pro one asia
    cloud digital today ink ltd lat best pics cn ws`),
);

const HOSTING_LEVELS = { publishing: 5, storage: 15, sites: 25 };

const LURES = new RegExp(
  words(`log-?[io]n sign-?in verif secure security account updat confirm support wallet billing payment refund invoice
    recover unlock suspend appeal violat complain helpdesk helpcent webmail mailbox password authent validat
    track deliver parcel redeem voucher reward bonus airdrop claim giveaway alert notice service banking customer
    official`).join("|"),
  "g",
);

export const userInfo: Rule = ({ url, host }) => {
  if (!url.username && !url.password) return undefined;
  const name = percentDecode(url.username);
  if (/\.\p{L}{2}|[/⁄∕]|^www/u.test(name) || /^https?$/.test(name)) {
    const reason = "What stands before the @ looks like a site but is ignored: the link leads to the host after it.";
    return sign("DecoyUserInfo", 65, reason, `${name}@ before ${host}`, "T1036");
  }
  const reason = "It has a user name before the host, which ordinary links do not and which can hide where it leads.";
  return sign("UserInfo", 40, reason, `${name}@ before ${host}`);
};

export const bareIpAddress: Rule = ({ isIp, host }) => {
  if (!isIp || ipaddr.process(host.replace(/^\[|\]$/g, "")).range() !== "unicast") return undefined;
  return sign("IpAddress", 30, "It names a machine by number, which public sites seldom do.", host);
};

export const sharedHosting: Rule = ({ hosting }) => {
  if (!hosting) return undefined;
  const reason = "It is on a service where anyone can publish under a name of their choice.";
  return sign("FreeHosting", HOSTING_LEVELS[hosting.kind], reason, hosting.provider);
};

export const abusedSuffix: Rule = ({ suffix, hosting }) => {
  const level = ABUSED_SUFFIXES.has(suffix) ? 30 : CHEAP_SUFFIXES.has(suffix) ? 15 : 0;
  if (!level || hosting) return undefined;
  return sign("CheapSuffix", level, "Its domain has a cheap ending that throwaway sites favour.", `.${suffix}`);
};

export const shortener: Rule = ({ domain, path }) =>
  SHORTENERS.has(domain) && path !== "/"
    ? sign("Shortener", 20, "It is a shortened link, whose text does not show where it leads.", domain)
    : undefined;

/** `shop.com-track.test`, `gov.uk-tax.test`: a dash where the eye expects the host to end. */
export const falseEnding: Rule = ({ labels, host, domain }) => {
  const chosen = labels.join(".");
  const evidence = `${host} belongs to ${domain}`;
  const reason = "Part of its host reads like a whole address, but the site belongs to another domain.";
  if (
    /\.(?:com|net|org|gov)-|\b(?:co|gov)\.uk-|(?:^|\.)gov-/.test(chosen) ||
    /\w{4}\.(?:de|fr|uk|us|ca|au|nl|it|es|pl|ch|jp|br)-[^.]+$/.test(chosen)
  ) {
    return sign("FalseEnding", /\.(?:com|gov)-|\.uk-/.test(chosen) ? 55 : 30, reason, evidence, "T1036");
  }
  // Two letters before an ending are a language or a country, not a site's name.
  return /(?<!^[a-z]{2})[.-](?:com|gov|co[.-](?:uk|jp))(?:[.-]|$)|^gov\./.test(chosen)
    ? sign("FalseEnding", 25, reason, evidence)
    : undefined;
};

export const lureInName: Rule = ({ labels }) => {
  // `login.` or `support.` before a domain is how real sites name their parts.
  const named = labels.filter(
    (label, index) => index === labels.length - 1 || (label.includes("-") && !label.includes("www")),
  );
  const found = [...new Set(named.join(".").match(LURES))];
  if (found.length === 0) return undefined;
  const reason = "Its name is made with words that win trust or urge action, as bait sites' names are.";
  return sign("LureInName", found.length > 1 ? 30 : 20, reason, `${found.join(", ")} in ${labels.join(".")}`);
};

export const generatedName: Rule = ({ labels, hosting }) => {
  // Clouds give their customers' storage and delivery hosts generated names.
  if (hosting?.kind === "storage" || /cloudfront|akamai|fastly|azureedge/.test(hosting?.provider ?? ""))
    return undefined;
  const name = labels.at(-1) ?? "";
  const reason = "Its name looks generated, not chosen for people to remember.";
  const random = labels.flatMap((label) => label.split("-")).find(looksGenerated);
  if (random) return sign("GeneratedName", 25, reason, random);
  const numbered = hosting ? labels.find((label) => /\d/.test(label)) : /\d{4}/.test(name) && name;
  if (numbered && !/^\D*(?:19|20)\d\d\D*$/.test(numbered)) return sign("GeneratedName", 20, reason, numbered);
  const isLong = name.split(/-+/).length > 3 || name.length > 24 || labels.length > 4;
  if (!isLong && (hosting || !name.includes("-"))) return undefined;
  const pieced = "Its name is pieced together from several parts, as names made in bulk are.";
  return sign("PiecedName", isLong ? 20 : 10, pieced, labels.join("."));
};
