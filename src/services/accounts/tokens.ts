import { randomBytes } from "node:crypto";
import { type Token, tokens, type User, users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { HOUR } from "../time.ts";

type Grant = Omit<Token, "_id" | "name" | "createdAt" | "expiresAt" | "lastUsedAt"> & {
  name?: string;
  lifetime: number;
};

export async function issueToken(
  context: Context,
  { lifetime, name = "", ...grant }: Grant,
  secret = randomBytes(32).toString("hex"),
): Promise<{ secret: string; token: Token }> {
  const now = Date.now();
  const lastUsedAt = grant.kind === "login" ? now : null;
  const token = { ...grant, _id: sha256Of(secret), name, createdAt: now, expiresAt: now + lifetime, lastUsedAt };
  await context.db(tokens).put(token);
  return { secret, token };
}

export async function findToken(
  context: Context,
  secret: string,
  ...kinds: Token["kind"][]
): Promise<Token | undefined> {
  const token = await context.db(tokens).get(sha256Of(secret.trim()));
  return token && kinds.includes(token.kind) && token.expiresAt > Date.now() ? token : undefined;
}

/** Of several who try at once, one gets true. */
export async function useUpToken(context: Context, { _id }: Token): Promise<boolean> {
  return (await context.db(tokens).delete({ _id })) > 0;
}

export interface Held {
  token: Token;
  user: User;
}

/** A live token with its account, unless that is disabled. */
export async function findHolder(
  context: Context,
  secret: string,
  ...kinds: Token["kind"][]
): Promise<Held | undefined> {
  const token = await findToken(context, secret, ...kinds);
  const user = token && (await context.db(users).get(token.userId));
  // A token older than the account was issued to an earlier owner of the address.
  return token && user && !user.disabled && token.createdAt >= user.createdAt ? { token, user } : undefined;
}

/** For a login token or an API key, whose use is noted once an hour. */
export async function authenticate(context: Context, secret: string): Promise<Held | undefined> {
  const held = await findHolder(context, secret, "login", "key");
  if (held && Date.now() - (held.token.lastUsedAt ?? 0) > HOUR) {
    await context
      .db(tokens)
      .updateOne({ _id: held.token._id }, { set: { lastUsedAt: Date.now() } })
      .catch(() => undefined);
  }
  return held;
}
