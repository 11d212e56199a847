import { above, isNot } from "../../store/query.ts";
import { tokens } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import type { Member } from "../visibility.ts";

const MAX_LISTED = 200;

/** In the order in which they borrow each other's names. */
const BROWSERS = {
  Edge: /Edg\w*\//,
  Opera: /OPR\//,
  Firefox: /Firefox\/|FxiOS/,
  Chrome: /Chrome\/|CriOS/,
  Safari: /Safari\//,
};
const SYSTEMS = {
  Android: /Android/,
  iOS: /iPhone|iPad/,
  Windows: /Windows/,
  macOS: /Mac OS/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

export interface Login {
  id: string;
  /** Such as "Firefox on Windows", as the client described itself. */
  client: string;
  /** Where it began; empty for an older login that did not note it. */
  address: string;
  method: "password" | "sso";
  isCurrent: boolean;
  createdAt: string;
  /** To the hour. */
  lastUsedAt: string;
  expiresAt: string;
}

function describeClient(userAgent: string): string {
  const nameIn = (names: Record<string, RegExp>) => Object.entries(names).find(([, sign]) => sign.test(userAgent))?.[0];
  const program = nameIn(BROWSERS) ?? /^[\w.-]{1,40}/.exec(userAgent)?.[0] ?? "Unknown program";
  const system = nameIn(SYSTEMS);
  return system ? `${program} on ${system}` : program;
}

/** The newest first. */
export async function listLogins(context: Context, { user }: Member, currentToken = ""): Promise<Login[]> {
  const live = { userId: user._id, kind: "login", expiresAt: above(Date.now()) } as const;
  const found = await context.db(tokens).find(live, { order: ["-createdAt"], limit: MAX_LISTED });
  return found.map((token) => ({
    id: token._id,
    client: describeClient(token.userAgent ?? ""),
    address: token.address ?? "",
    method: token.via === "sso" ? "sso" : "password",
    isCurrent: token._id === sha256Of(currentToken),
    createdAt: isoTime(token.createdAt),
    lastUsedAt: isoTime(token.lastUsedAt ?? token.createdAt),
    expiresAt: isoTime(token.expiresAt),
  }));
}

export async function endLogin(context: Context, member: Member, id: string): Promise<void> {
  const ended = await context.db(tokens).delete({ _id: id, userId: member.user._id, kind: "login" });
  if (ended === 0) throw notFound("You have no such login. It may have ended already.");
  await audit(context, member, "logins-ended", "1");
}

export async function endOtherLogins(context: Context, member: Member, currentToken = ""): Promise<void> {
  const others = { userId: member.user._id, kind: "login", _id: isNot(sha256Of(currentToken)) } as const;
  const ended = await context.db(tokens).delete(others);
  if (ended > 0) await audit(context, member, "logins-ended", String(ended));
}
