import { formatBytes } from "../../format.ts";
import { above, oneOf } from "../../store/query.ts";
import { ROLES, type Role, tokens, type User, users } from "../../store/records/accounts.ts";
import { createAccount } from "../accounts/accounts.ts";
import { foldEmail, readEmail } from "../accounts/credentials.ts";
import { checkNotLastAdmin, deleteAccount, withAdministratorsLock } from "../accounts/deletion.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { PAGE_SIZE, type Page, type PageRequest } from "../listing.ts";
import { quotaOf, storageUsedBy } from "../policy.ts";
import { badInput, conflict, notFound } from "../refusal.ts";
import { foldText } from "../search/terms.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";
import { readQuota } from "./quota.ts";

const BATCH = 500;

export interface UserRow extends Pick<User, "profileId" | "username" | "name" | "role" | "disabled" | "quota"> {
  userEmail: string;
  createdAt: string;
  isVerified: boolean;
  hasSecondFactor: boolean;
  hasSingleSignOn: boolean;
}

function userRow(user: User): UserRow {
  const { _id: userEmail, profileId, username, name, role, disabled, quota } = user;
  return {
    userEmail,
    profileId,
    username,
    name,
    role,
    disabled,
    quota,
    createdAt: isoTime(user.createdAt),
    isVerified: Boolean(user.isVerified),
    hasSecondFactor: Boolean(user.totpSecret),
    hasSingleSignOn: Boolean(user.ssoId),
  };
}

function readRole(typed: string): Role {
  const role = ROLES.find((known) => known === typed);
  if (!role) throw badInput(`The role must be one of ${ROLES.join(", ")}.`);
  return role;
}

export interface UserFilter extends PageRequest {
  /** Part of the address, the username or the name. */
  q?: string;
  role?: string;
  disabled?: boolean;
}

/** In the order of their addresses. The stores match text by letter case, so that part is done here. */
export async function listUsers(context: Context, caller: Caller, filter: UserFilter): Promise<Page<UserRow>> {
  asAdmin(caller);
  const { q = "", role, disabled, cursor = "", limit = PAGE_SIZE } = filter;
  const wanted = foldText(q.trim());
  const where = { ...(role && { role: readRole(role) }), ...(disabled !== undefined && { disabled }) };
  const found: User[] = [];
  for (let last: string | undefined = cursor; last !== undefined && found.length <= limit; ) {
    const batch: User[] = await context
      .db(users)
      .find({ ...where, _id: above(last) }, { order: ["_id"], limit: BATCH });
    found.push(...batch.filter((user) => foldText(`${user._id}\n${user.username}\n${user.name}`).includes(wanted)));
    last = batch.at(-1)?._id;
  }
  const items = found.slice(0, limit).map(userRow);
  return { items, cursor: found.length > limit ? (items.at(-1)?.userEmail ?? null) : null };
}

/** By e-mail address or by `profileId`. */
export async function requireUser(context: Context, caller: Caller, id: string): Promise<User> {
  asAdmin(caller);
  const user = await context.db(users).findOne(id.includes("@") ? { _id: foldEmail(id) } : { profileId: id });
  if (!user) throw notFound("There is no such account.");
  return user;
}

export async function showUser(
  context: Context,
  caller: Caller,
  id: string,
): Promise<UserRow & { storageUsed: number; quotaInForce: number }> {
  const user = await requireUser(context, caller, id);
  const storageUsed = await storageUsedBy(context, user._id);
  return { ...userRow(user), storageUsed, quotaInForce: await quotaOf(context, user) };
}

export interface NewUser {
  userEmail: string;
  username: string;
  role?: string;
  /** Without one, nobody can log in until a reset link or the sign-in provider is used. */
  password?: string;
}

/** Whatever the policy says about sign-up. */
export async function createUser(context: Context, caller: Caller, input: NewUser): Promise<UserRow> {
  asAdmin(caller);
  const { userEmail, username, password } = input;
  if (await context.db(users).get(readEmail(userEmail))) throw conflict("That e-mail address already has an account.");
  const user = await createAccount(context, { userEmail, username, password }, readRole(input.role ?? "member"), {
    isVerified: true,
  });
  await audit(context, caller, "account-created", `${user._id}: ${user.role}`);
  return userRow(user);
}

function withUser<T>(context: Context, caller: Caller, id: string, work: (user: User) => Promise<T>): Promise<T> {
  return withAdministratorsLock(context, async () => work(await requireUser(context, caller, id)));
}

async function checkAnAdminRemains(context: Context, user: User): Promise<void> {
  await checkNotLastAdmin(context, user);
  // That check lets the last account of all delete itself, which is for its own page.
  if ((await context.db(users).count({}, 2)) < 2)
    throw conflict("This is the only administrator and the only account.");
}

/** What is left out stays as it is. */
export interface UserChange {
  role?: string;
  disabled?: boolean;
  /** Null follows the policy. */
  quota?: string | number | null;
}

const describeQuota = (quota: number | null): string =>
  quota === null ? "the default" : quota === 0 ? "no limit" : formatBytes(quota);

export function changeUser(context: Context, caller: Caller, id: string, change: UserChange): Promise<UserRow> {
  return withUser(context, caller, id, async (user) => {
    if (user.isLeaving) throw conflict("This account is being deleted.");
    const { disabled = user.disabled, quota: typedQuota = user.quota } = change;
    const role = readRole(change.role ?? user.role);
    const quota = typedQuota === null ? null : readQuota(typedQuota);
    if (user.role === "admin" && (role !== "admin" || disabled)) await checkAnAdminRemains(context, user);
    await context.db(users).updateOne({ _id: user._id }, { set: { role, disabled, quota } });
    // So that enabling the account again does not bring a stolen login back.
    if (disabled)
      await context.db(tokens).delete({ userId: user._id, kind: oneOf(["login", "reset", "challenge", "linking"]) });
    if (role !== user.role) await audit(context, caller, "role-changed", `${user._id}: ${role}`);
    if (disabled !== user.disabled)
      await audit(context, caller, disabled ? "account-disabled" : "account-enabled", user._id);
    if (quota !== user.quota) await audit(context, caller, "quota-changed", `${user._id}: ${describeQuota(quota)}`);
    return userRow({ ...user, role, disabled, quota });
  });
}

export async function removeUser(context: Context, caller: Caller, id: string): Promise<void> {
  const user = await requireUser(context, caller, id);
  await deleteAccount(context, asAdmin(caller), user._id, checkAnAdminRemains);
}
