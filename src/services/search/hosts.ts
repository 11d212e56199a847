// Domains and IP addresses. Neither is stored: what is known of one comes from the lists and from entries' terms.
import type { Finding } from "../../analysis/report.ts";
import { deriveOutcome } from "../../analysis/verdict/derive.ts";
import { allowedLink } from "../../analysis/verdict/overrides.ts";
import type { Context } from "../context.ts";
import type { Page, PageRequest } from "../listing.ts";
import { badInput } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import { byHost, type Host, readHost } from "./criteria.ts";
import { type ResultKind, type RowOf, resultsOf } from "./results.ts";

const MAX_NAME_LENGTH = 253;

export interface HostStanding extends Host {
  /** Whether any list that is loaded holds names or addresses of this kind. */
  checked: boolean;
  /** Null unless a list speaks against it: nothing was examined, so a host is never "undetected". */
  verdict: "malicious" | "suspicious" | null;
  securityLevel: number;
  findings: Finding[];
  /** The reason that an administrator gave for allowing it. */
  allowed?: string;
}

export function requireHost(kind: Host["kind"], typed: string): Host {
  const host = readHost(typed);
  if (host?.kind === kind && host.name.length <= MAX_NAME_LENGTH) return host;
  throw badInput(kind === "domain" ? "That is not a domain name." : "That is not an IPv4 or IPv6 address.");
}

export function hostStanding(context: Context, kind: Host["kind"], typed: string): HostStanding {
  const { name } = requireHost(kind, typed);
  const lists = context.intel.lists();
  const frontPage = `http://${name.includes(":") ? `[${name}]` : name}/`;
  const listed = lists.checkUrl(frontPage).map((sign) => ({ ...sign, engine: "lists", path: "" }));
  const overrides = context.intel.overrides();
  const { verdict, securityLevel, findings } = deriveOutcome(
    { findings: listed, unscanned: [], engines: [] },
    overrides,
  );
  const counted = kind === "domain" ? "domains" : "addresses";
  return {
    kind,
    name,
    findings,
    securityLevel,
    checked: context.intel.status().sources.some((source) => source.enabled && source.counts[counted] > 0),
    verdict: verdict === "malicious" || verdict === "suspicious" ? verdict : null,
    allowed: allowedLink(overrides, name),
  };
}

/** The URLs on a host or that lead through it, or the files that mention it. A domain includes those under it. */
export function hostRelation<Kind extends ResultKind>(
  context: Context,
  member: Member,
  kind: Host["kind"],
  typed: string,
  related: Kind,
  { cursor, limit }: PageRequest,
): Promise<Page<RowOf<Kind>>> {
  return resultsOf(context, member, byHost(requireHost(kind, typed)), { cursor, limit, kind: related });
}
