// Cures for false alarms: findings that are switched off, and hashes, domains and pages that are allowed.
import { isIP } from "node:net";
import { isSharedHost, siteOf } from "../../analysis/engines/shared-hosts.ts";
import { shorten } from "../../format.ts";
import { overrideKey, readAllowed } from "../../intel/overrides.ts";
import { has } from "../../store/query.ts";
import { type OverrideRecord, overrideRecords } from "../../store/records/intel.ts";
import { fileCards, urlCards } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { markOf } from "../reports/marks.ts";
import { withOverrideApplied } from "../reports/overriding.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changeIntel } from "./intel.ts";

export interface Override extends Pick<OverrideRecord, "kind" | "value" | "reason" | "by"> {
  createdAt: string;
}

type Target = Pick<OverrideRecord, "kind" | "value">;

export async function listOverrides(context: Context, caller: Caller, of: "rules" | "allowed"): Promise<Override[]> {
  asAdmin(caller);
  return (await context.db(overrideRecords).find({}, { order: ["-createdAt"] }))
    .filter(({ kind }) => (kind === "rule") === (of === "rules"))
    .map(({ kind, value, reason, by, createdAt }) => ({ kind, value, reason, by, createdAt: isoTime(createdAt) }));
}

const subjectOf = (...parts: string[]): string =>
  shorten(
    parts
      .map((part) => part.trim())
      .filter(Boolean)
      .join(": "),
    1000,
  );

const ruleNamed = (name: string): Target => ({ kind: "rule", value: name.trim() });
const markFor = (target: Target): string => markOf(target.kind, overrideKey(target));

/** Without a target the input is bad, and `change` says why. */
function changeOverride(
  context: Context,
  caller: Caller,
  event: { action: string; subject: string },
  target: Target | undefined,
  change: (by: string) => Promise<void>,
): Promise<void> {
  return changeIntel(context, caller, event, (by) =>
    target ? withOverrideApplied(context, markFor(target), () => change(by)) : change(by),
  );
}

export function switchOffRule(context: Context, caller: Caller, name: string, reason = ""): Promise<void> {
  const event = { action: "rule-switched-off", subject: subjectOf(name, reason) };
  return changeOverride(context, caller, event, ruleNamed(name), (by) => context.intel.switchOffRule(name, reason, by));
}

export function switchOnRule(context: Context, caller: Caller, name: string): Promise<void> {
  const event = { action: "rule-switched-on", subject: subjectOf(name) };
  return changeOverride(context, caller, event, ruleNamed(name), () => context.intel.switchOnRule(name));
}

export function addAllowance(context: Context, caller: Caller, value: string, reason: string): Promise<void> {
  const event = { action: "allowance-added", subject: subjectOf(value, reason) };
  return changeOverride(context, caller, event, readAllowed(value), (by) => context.intel.allow(value, reason, by));
}

export function removeAllowance(context: Context, caller: Caller, value: string): Promise<void> {
  const event = { action: "allowance-removed", subject: subjectOf(value) };
  return changeOverride(context, caller, event, readAllowed(value), () => context.intel.unallow(value));
}

/** Why allowing this would clear more than its administrator may think. */
export function doubtAboutAllowing(typed: string): string | undefined {
  const target = readAllowed(typed);
  if (target?.kind !== "domain" || isIP(target.value.replace(/^\[|\]$/g, ""))) return undefined;
  const host = target.value;
  if (siteOf(host) === null)
    return `${host} is a public suffix: anyone can get a name under it. Allowing it clears every one of those sites.`;
  if (!isSharedHost(host)) return undefined;
  return `Anyone can put a page on ${host}. Allowing it clears all of them, phishing included. To allow one page, give its whole address.`;
}

/** A mistyped name would switch nothing off, and nobody would notice. */
export async function doubtAboutSwitchingOff(context: Context, name: string): Promise<string | undefined> {
  if (!name.trim()) return undefined;
  const marked = { terms: has(markFor(ruleNamed(name))) };
  if ((await context.db(fileCards).count(marked, 1)) + (await context.db(urlCards).count(marked, 1)) > 0)
    return undefined;
  return `No report here has a finding named ${shorten(name.trim(), 200)}. Check the spelling against a report.`;
}
