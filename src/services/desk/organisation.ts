import type { Context } from "../context.ts";

/** Whether the host is in ORG_DOMAINS or the administrators' additions, or below one of them. */
export function isOrgDomain(context: Context, host: string): boolean {
  const domains = context.intel.snapshot().lures?.orgDomains ?? [];
  return domains.some((domain) => host === domain || host.endsWith(`.${domain}`));
}
