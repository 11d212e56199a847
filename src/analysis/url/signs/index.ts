import type { Sign } from "../../report.ts";
import { SUSPICIOUS_LEVEL, strongestFirst } from "../../verdict/levels.ts";
import { type Rule, readAddress, sign } from "./address.ts";
import type { Brands } from "./brands.ts";
import * as host from "./host.ts";
import { brandInName, brandInPath, isEstablished, mixedAlphabets } from "./impersonation.ts";
import * as path from "./path.ts";
import { CLICK_COUNTERS } from "./services.ts";

/** These hold on any site: a well-known one can be broken into, or serve its users' files. */
const RULES_FOR_ALL: Rule[] = [host.userInfo, path.misplacedPage, path.programLink];

const RULES: Rule[] = [
  ...RULES_FOR_ALL,
  brandInName,
  brandInPath,
  mixedAlphabets,
  host.bareIpAddress,
  host.sharedHosting,
  host.abusedSuffix,
  host.shortener,
  host.falseEnding,
  host.lureInName,
  host.generatedName,
  path.signInPage,
  path.victimAddress,
  path.randomPath,
  path.addressInPath,
  path.kitLayout,
];

const MAX_COMBINED_LEVEL = 60;
/** Weaker signs are so common that they are reported only as parts of a combination. */
const NOTEWORTHY_LEVEL = 20;

/** What the text of an address shows. That is never proof, so no level here reaches `malicious`. */
export function inspectAddress(url: URL, brands?: Brands): Sign[] {
  const address = readAddress(url, brands);
  const rules = isEstablished(address) || CLICK_COUNTERS.has(address.domain) ? RULES_FOR_ALL : RULES;
  const signs = strongestFirst(rules.flatMap((rule) => rule(address) ?? []));
  const total = signs.reduce((sum, { level }) => sum + level, 0);
  if (total < SUSPICIOUS_LEVEL || signs.some(({ level }) => level >= SUSPICIOUS_LEVEL)) {
    return signs.filter(({ level }) => level >= NOTEWORTHY_LEVEL);
  }
  const reason = `The address shows ${signs.length} signs that are harmless alone but seldom meet in an ordinary link.`;
  const evidence = signs.map(({ name }) => name).join(", ");
  return [sign("SeveralSigns", Math.min(total, MAX_COMBINED_LEVEL), reason, evidence), ...signs];
}
