// The organisation's own domains, whose forgery and imitation the mail checks look for.
import { shorten } from "../../format.ts";
import { orgDomainRecords } from "../../store/records/intel.ts";
import type { Context } from "../context.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changeIntel } from "./intel.ts";

export interface OrgDomain {
  domain: string;
  /** Both are left out for a domain from ORG_DOMAINS, which cannot be removed here. */
  by?: string;
  createdAt?: string;
}

export async function listOrgDomains(context: Context, caller: Caller): Promise<OrgDomain[]> {
  asAdmin(caller);
  const added = await context.db(orgDomainRecords).find({}, { order: ["_id"] });
  const fixed = [...new Set(context.settings.orgDomains)].filter((domain) => !added.some(({ _id }) => _id === domain));
  return [
    ...fixed.map((domain) => ({ domain })),
    ...added.map(({ _id: domain, by, createdAt }) => ({ domain, by, createdAt: isoTime(createdAt) })),
  ];
}

export function addOrgDomain(context: Context, caller: Caller, domain: string): Promise<void> {
  const event = { action: "own-domain-added", subject: shorten(domain.trim(), 300) };
  return changeIntel(context, caller, event, (by) => context.intel.addOrgDomain(domain, by));
}

export function removeOrgDomain(context: Context, caller: Caller, domain: string): Promise<void> {
  const event = { action: "own-domain-removed", subject: shorten(domain.trim(), 300) };
  return changeIntel(context, caller, event, () => context.intel.removeOrgDomain(domain));
}
