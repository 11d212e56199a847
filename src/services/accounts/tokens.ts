import { randomBytes } from "node:crypto";
import { type Token, tokens, type User, users } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { HOUR } from "../time.ts";

export async function issueToken(
  context: Context,
  grant: Pick<Token, "kind" | "userId"> & { name?: string; lifetime: number },
): Promise<{ secret: string; token: Token }> {
  const secret = randomBytes(32).toString("hex");
  const { kind, userId, name = "", lifetime } = grant;
  const now = Date.now();
  const token = {
    _id: sha256Of(secret),
    kind,
    userId,
    name,
    createdAt: now,
    expiresAt: now + lifetime,
    lastUsedAt: null,
  };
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

export async function userOfToken(context: Context, secret: string): Promise<User | undefined> {
  const token = await findToken(context, secret, "login", "key");
  const user = token && (await context.db(users).get(token.userId));
  // A token older than the account was issued to an earlier owner of the address.
  if (!token || !user || user.disabled || token.createdAt < user.createdAt) return undefined;
  if (token.kind === "key" && Date.now() - (token.lastUsedAt ?? 0) > HOUR) {
    await context
      .db(tokens)
      .updateOne({ _id: token._id }, { set: { lastUsedAt: Date.now() } })
      .catch(() => undefined);
  }
  return user;
}
