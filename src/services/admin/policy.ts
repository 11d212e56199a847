import { shorten } from "../../format.ts";
import { readEmail } from "../accounts/credentials.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { canSendMail } from "../mail/outbox.ts";
import { withoutListMarker } from "../pasted.ts";
import { type Policy, readPolicy, writePolicy } from "../policy.ts";
import { badInput, conflict } from "../refusal.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { readQuota } from "./quota.ts";

export const SIGN_UP_MODES = ["open", "closed", "domains"] as const;
const MAX_DOMAINS = 200;
const LONGEST_MINIMUM = 256;
const MAX_DAYS = 36_500;

/** What is left out stays as it is. */
export interface PolicyChange {
  signUp?: string;
  signUpDomains?: string[];
  verifyAddresses?: boolean;
  passwordMinLength?: string | number;
  requireSecondFactor?: boolean;
  quota?: string | number;
  retentionDays?: string | number;
  auditDays?: string | number;
}

/** Also as `@example.com`, a whole e-mail address, or a site's address. */
function readDomain(typed: string): string {
  const domain = typed.replace(/^(?:https?:\/\/(?:www\.)?|.*@)/i, "").replace(/[./]$/, "");
  try {
    return readEmail(`a@${domain}`).slice(2);
  } catch {
    throw badInput(`“${shorten(typed, 80)}” is not a domain. Write each one in full, like example.com.`);
  }
}

export function readDomains(lines: string[]): string[] {
  const typed = lines
    .flatMap((text) => text.split(/[\r\n]/))
    .flatMap((line) => withoutListMarker(line).split(/[\s,;"'<>]+/))
    .filter(Boolean);
  if (typed.length > MAX_DOMAINS) throw badInput(`Sign-up can be limited to at most ${MAX_DOMAINS} domains.`);
  return [...new Set(typed.map(readDomain))];
}

function readDays(label: string, typed: string | number, least: number): number {
  const days = Number(/^\s*(\d*)\s*(?:days?)?$/i.exec(String(typed).trim())?.[1]);
  if (days >= least && days <= MAX_DAYS) return days;
  throw badInput(`${label} must be a whole number of days from ${least} to ${MAX_DAYS}.`);
}

function readPasswordLength(typed: string | number): number {
  const length = Number(/^(\d+)\s*(?:characters?)?$/i.exec(String(typed).trim())?.[1]);
  if (length >= 1 && length <= LONGEST_MINIMUM) return length;
  throw badInput(`The shortest password must be a whole number of characters from 1 to ${LONGEST_MINIMUM}.`);
}

/** Checks the change, and saves nothing. */
export function changedPolicy(policy: Policy, change: PolicyChange): Policy {
  const signUp = SIGN_UP_MODES.find((mode) => mode === (change.signUp ?? policy.signUp));
  if (!signUp) throw badInput(`Sign-up must be one of ${SIGN_UP_MODES.join(", ")}.`);
  const signUpDomains = readDomains(change.signUpDomains ?? policy.signUpDomains);
  if (signUp === "domains" && signUpDomains.length === 0)
    throw badInput("Name at least one domain to limit sign-up to.");
  return {
    signUp,
    signUpDomains,
    verifyAddresses: change.verifyAddresses ?? policy.verifyAddresses,
    passwordMinLength: readPasswordLength(change.passwordMinLength ?? policy.passwordMinLength),
    requireSecondFactor: change.requireSecondFactor ?? policy.requireSecondFactor,
    quota: readQuota(change.quota ?? policy.quota),
    retentionDays: readDays("The time to keep submissions", change.retentionDays ?? policy.retentionDays, 0),
    auditDays: readDays("The time to keep the audit log", change.auditDays ?? policy.auditDays, 1),
  };
}

export function changePolicy(context: Context, caller: Caller, change: PolicyChange): Promise<Policy> {
  asAdmin(caller);
  return withLock(context, "policy", async () => {
    const before = await readPolicy(context);
    const after = changedPolicy(before, change);
    if (after.verifyAddresses && !before.verifyAddresses && !canSendMail(context))
      throw conflict("Confirming addresses needs outgoing mail, which is off.");
    const differences = (Object.keys(after) as (keyof Policy)[])
      .filter((name) => String(before[name]) !== String(after[name]))
      .map((name) => `${name}: ${String(before[name]) || "none"} → ${String(after[name]) || "none"}`);
    if (differences.length === 0) return after;
    await writePolicy(context, after);
    await audit(context, caller, "policy-changed", differences.join("; "));
    return after;
  });
}
