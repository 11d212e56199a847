// Cures for false alarms: rules that are switched off, and hashes and domains that are allowed.
import { shorten } from "../../format.ts";
import { type OverrideRecord, overrideRecords } from "../../store/records/intel.ts";
import type { Context } from "../context.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changeIntel } from "./intel.ts";

export interface Override extends Pick<OverrideRecord, "kind" | "value" | "reason" | "by"> {
  createdAt: string;
}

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

export function switchOffRule(context: Context, caller: Caller, name: string, reason = ""): Promise<void> {
  const event = { action: "rule-switched-off", subject: subjectOf(name, reason) };
  return changeIntel(context, caller, event, (by) => context.intel.switchOffRule(name, reason, by));
}

export function switchOnRule(context: Context, caller: Caller, name: string): Promise<void> {
  const event = { action: "rule-switched-on", subject: subjectOf(name) };
  return changeIntel(context, caller, event, () => context.intel.switchOnRule(name));
}

export function addAllowance(context: Context, caller: Caller, value: string, reason: string): Promise<void> {
  const event = { action: "allowance-added", subject: subjectOf(value, reason) };
  return changeIntel(context, caller, event, (by) => context.intel.allow(value, reason, by));
}

export function removeAllowance(context: Context, caller: Caller, value: string): Promise<void> {
  const event = { action: "allowance-removed", subject: subjectOf(value) };
  return changeIntel(context, caller, event, () => context.intel.unallow(value));
}
