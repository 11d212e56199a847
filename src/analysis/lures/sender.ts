// Whether a mail comes from the domain that it names, and whether that domain passes for another.
import type { Sign } from "../report.ts";
import { readAddress } from "../url/signs/address.ts";
import { brandInName, isEstablished } from "../url/signs/impersonation.ts";
import { imitationOfOwn, isNearlySame } from "./imitation.ts";
import type { Reading } from "./reading.ts";
import { sign } from "./signs.ts";

export function authenticationSigns({ sender, letter, knowledge }: Reading): Sign[] {
  const { outcome, spf = "none", dkim = "none", dmarc = "none" } = letter.authenticity;
  const evidence = `${sender.domain}: spf=${spf} dkim=${dkim} dmarc=${dmarc}`;
  const about = { about: sender.domain };
  if (outcome === "passed" || outcome === "unknown") return [];
  // Anyone can add a list's headers, or seal a chain of their own, so those excuse a failure only in part.
  if (outcome === "relayed") return [sign("Mail.NotAuthenticated", 10, evidence, about)];
  if (knowledge.isOwn(sender.domain))
    return [sign("Mail.OwnDomainForged", outcome === "failed" ? 35 : 20, evidence, about)];
  if (outcome === "failed") {
    const failure = sign("Mail.FailedAuthentication", 30, evidence, about);
    return [sender.isBrand ? sign("Mail.BrandForged", 35, evidence, about) : failure];
  }
  return [sign("Mail.NotAuthenticated", sender.isBrand ? 20 : 10, evidence, about)];
}

export function domainSigns({ sender, letter, knowledge }: Reading): Sign[] {
  const signs: Sign[] = [];
  for (const { domain } of [sender, ...letter.repliesGoTo]) {
    const own = imitationOfOwn(domain, knowledge);
    if (!own) continue;
    const level = own.kind === "disguised" ? 55 : 30;
    signs.push(sign("Mail.OwnDomainImitated", level, `${domain} for ${own.of}`, { about: domain }));
  }
  if (signs.length > 0 || sender.isInside || sender.isBrand || sender.isFreeMail) return signs;
  if (letter.audience === "list") return signs;
  const about = { about: sender.domain };
  const url = URL.parse(`https://${sender.domain}/`);
  const address = url && readAddress(url, knowledge.brands);
  const imitation = address && !isEstablished(address) && brandInName(address);
  if (imitation && imitation.level >= 30) {
    const level = imitation.level >= 65 ? 50 : imitation.level >= 45 ? 35 : 20;
    signs.push(sign("Mail.BrandDomainImitated", level, imitation.evidence ?? "", about));
  }
  const others = [...letter.recipients, ...letter.repliesGoTo].map(({ domain }) => domain).concat(letter.quotedHosts);
  const imitated = others.find((other) => isNearlySame(sender.domain, other));
  if (imitated) signs.push(sign("Mail.CorrespondentImitated", 35, `${sender.domain} and ${imitated}`, about));
  return signs;
}
