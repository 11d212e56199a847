import { above } from "../../store/query.ts";
import { type KeyScope, type Token, tokens } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { badInput, conflict, notFound, requiredText } from "../refusal.ts";
import { DAY, isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";
import { readScope } from "./scopes.ts";
import { issueToken } from "./tokens.ts";

const MAX_KEYS = 100;
const MAX_DAYS = 3650;

export interface ApiKey {
  id: string;
  name: string;
  scope: KeyScope;
  createdAt: string;
  expiresAt: string;
  lastUsedAt: string | null;
}

const present = (token: Token): ApiKey => ({
  id: token._id,
  name: token.name,
  scope: token.scope ?? "all",
  createdAt: isoTime(token.createdAt),
  expiresAt: isoTime(token.expiresAt),
  lastUsedAt: token.lastUsedAt === null ? null : isoTime(token.lastUsedAt),
});

export async function listKeys(context: Context, { user }: Member): Promise<ApiKey[]> {
  const live = { userId: user._id, kind: "key", expiresAt: above(Date.now()) } as const;
  return (await context.db(tokens).find(live, { order: ["-createdAt"] })).map(present);
}

/** The key itself is returned this once; only its hash is stored. */
export async function createKey(
  context: Context,
  member: Member,
  name: string,
  days = 365,
  typedScope = "all",
): Promise<ApiKey & { key: string }> {
  const label = requiredText("The key's name", name, 80);
  const scope = readScope(typedScope);
  if (!Number.isInteger(days) || days < 1 || days > MAX_DAYS) throw badInput(`A key lasts from 1 to ${MAX_DAYS} days.`);
  if ((await listKeys(context, member)).length >= MAX_KEYS)
    throw conflict(`You have ${MAX_KEYS} keys. Revoke one first.`);
  const grant = { kind: "key", userId: member.user._id, name: label, scope, lifetime: days * DAY } as const;
  const { secret, token } = await issueToken(context, grant);
  await audit(context, member, "key-created", scope === "all" ? label : `${label} (${scope})`);
  return { ...present(token), key: secret };
}

export async function revokeKey(context: Context, member: Member, id: string): Promise<void> {
  const own = { _id: id, userId: member.user._id, kind: "key" } as const;
  const key = await context.db(tokens).findOne(own);
  if (!key) throw notFound("You have no such API key.");
  await context.db(tokens).delete(own);
  await audit(context, member, "key-revoked", key.name);
}
