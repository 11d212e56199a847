// YARA rules that administrators write on the site.
import { type SavedRuleRecord, savedRuleRecords } from "../../store/records/intel.ts";
import type { Context } from "../context.ts";
import { conflict, notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { changeIntel } from "./intel.ts";

/** A million characters of rules, at up to three bytes each in a form or in JSON. */
export const RULE_BODY_LIMIT = 4 * 1024 * 1024;

export interface SavedRule {
  name: string;
  source: string;
  by: string;
  savedAt: string;
}

const present = ({ _id, source, by, savedAt }: SavedRuleRecord): SavedRule => ({
  name: _id,
  source,
  by,
  savedAt: isoTime(savedAt),
});

const asStored = (name: string): string => name.replace(/[\s\p{Cc}]+/gu, " ").trim();

export async function listRules(context: Context, caller: Caller): Promise<SavedRule[]> {
  asAdmin(caller);
  return (await context.db(savedRuleRecords).find({}, { order: ["_id"] })).map(present);
}

export async function requireRule(context: Context, caller: Caller, name: string): Promise<SavedRule> {
  asAdmin(caller);
  const rule = await context.db(savedRuleRecords).get(asStored(name));
  if (!rule) throw notFound("No rule is saved under that name.");
  return present(rule);
}

/** Adds or replaces. What does not compile is a BrokenRule, and changes nothing. */
export function saveRule(context: Context, caller: Caller, name: string, source: string): Promise<void> {
  return changeIntel(context, caller, { action: "rule-saved", subject: asStored(name) }, (by) =>
    context.intel.saveRule(name, source, by),
  );
}

export async function addRule(context: Context, caller: Caller, name: string, source: string): Promise<void> {
  asAdmin(caller);
  if (await context.db(savedRuleRecords).get(asStored(name)))
    throw conflict("A rule is already saved under that name. Edit it, or choose another name.");
  await saveRule(context, caller, name, source);
}

export async function deleteRule(context: Context, caller: Caller, typed: string): Promise<void> {
  const { name } = await requireRule(context, caller, typed);
  await changeIntel(context, caller, { action: "rule-deleted", subject: name }, () => context.intel.deleteRule(name));
}
