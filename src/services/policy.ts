import { formatBytes } from "../format.ts";
import type { User } from "../store/records/accounts.ts";
import { state } from "../store/records/coordination.ts";
import { files } from "../store/records/submissions.ts";
import type { Context } from "./context.ts";
import { withLock } from "./locks.ts";
import { tooLarge } from "./refusal.ts";

/** What administrators decide on the site, as against the operator's settings. */
export interface Policy {
  signUp: "open" | "closed" | "domains";
  signUpDomains: string[];
  /** Whoever signs up must open a mailed link before they can log in. */
  verifyAddresses: boolean;
  /** PASSWORD_MIN_LENGTH holds where it is higher. */
  passwordMinLength: number;
  /** Of analysts and administrators who log in with a password. */
  requireSecondFactor: boolean;
  /** Bytes that each member may store; 0 is no limit. */
  quota: number;
  /** Entries are deleted this many days after they were last submitted; 0 keeps them. */
  retentionDays: number;
  /** Audit events are deleted after this many days. */
  auditDays: number;
}

const DEFAULT_POLICY: Policy = {
  signUp: "open",
  signUpDomains: [],
  verifyAddresses: false,
  passwordMinLength: 1,
  requireSecondFactor: false,
  quota: 0,
  retentionDays: 0,
  auditDays: 365,
};

export async function readPolicy(context: Context): Promise<Policy> {
  const stored = await context.db(state).get("policy");
  return { ...DEFAULT_POLICY, ...(stored && JSON.parse(stored.json)) };
}

export function writePolicy(context: Context, policy: Policy): Promise<void> {
  return context.db(state).put({ _id: "policy", json: JSON.stringify(policy) });
}

export async function shortestPassword(context: Context): Promise<number> {
  return Math.max(context.settings.passwordMinLength, (await readPolicy(context)).passwordMinLength);
}

/** Why that address may not sign up; undefined where it may. */
export function signUpRefusal({ signUp, signUpDomains }: Policy, email: string): string | undefined {
  if (signUp === "closed") return "Sign-up is closed. Ask an administrator for an account.";
  if (signUp === "open" || signUpDomains.some((domain) => email.endsWith(`@${domain}`))) return undefined;
  return `Sign-up is limited to addresses at ${signUpDomains.join(", ")}.`;
}

export async function quotaOf(context: Context, user: User): Promise<number> {
  return user.quota ?? (await readPolicy(context)).quota;
}

export function storageUsedBy(context: Context, userId: string): Promise<number> {
  return context.db(files).sum("size", { userId });
}

/** Under a quota, an account's files are stored one at a time, or those sent together would all pass its check. */
export async function inQuotaTurn<T>(context: Context, user: User, store: () => Promise<T>): Promise<T> {
  return (await quotaOf(context, user)) === 0 ? store() : withLock(context, `quota:${user._id}`, store);
}

export async function checkQuota(context: Context, user: User, size: number): Promise<void> {
  const quota = await quotaOf(context, user);
  if (quota === 0) return;
  if (size > quota) {
    throw tooLarge(
      `A file of ${formatBytes(size)} is larger than your whole storage quota of ${formatBytes(quota)}. Ask an administrator to raise it.`,
    );
  }
  const used = await storageUsedBy(context, user._id);
  if (used + size <= quota) return;
  throw tooLarge(
    `A file of ${formatBytes(size)} would pass your storage quota of ${formatBytes(quota)}, of which ${formatBytes(used)} is used. Delete some files first.`,
  );
}
