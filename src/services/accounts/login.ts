import { tokens, type User, users } from "../../store/records/accounts.ts";
import { counters } from "../../store/records/coordination.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { addTo } from "../counters.ts";
import { sha256Of } from "../digest.ts";
import { inTurn } from "../locks.ts";
import { notSignedIn, tooMany } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import { DAY, MINUTE, SECOND } from "../time.ts";
import type { Caller } from "../visibility.ts";
import { checkPasswordGiven, passwordMatches, readEmail } from "./credentials.ts";
import { issueToken } from "./tokens.ts";

const THROTTLE_WINDOW = 15 * MINUTE;

/** The tight limit is on the pair, so that a stranger's guesses do not lock the owner out. */
function throttles(context: Context, email: string, address: string): { id: string; limit: number }[] {
  return [
    { id: `failed-logins:${email} ${address}`, limit: 8 },
    { id: `failed-logins:${email}`, limit: 100 },
    ...(context.settings.rateLimit ? [{ id: `failed-logins: ${address}`, limit: 100 }] : []),
  ];
}

/** The account, if the password is its own. Failures are counted across all processes. */
export function verifyPassword(
  context: Context,
  caller: Caller,
  email: string,
  password: string,
): Promise<User | undefined> {
  checkPasswordGiven(password);
  const limits = throttles(context, email, caller.address);
  // In turn, or guesses sent at once would all pass the check before any was counted.
  return inTurn(`login:${email}`, async () => {
    for (const { id, limit } of limits) {
      const failures = await context.db(counters).get(id);
      const seconds = Math.ceil(((failures?.expiresAt ?? 0) - Date.now()) / SECOND);
      if (failures && seconds <= 0) await context.db(counters).delete({ _id: id });
      else if (failures && failures.value >= limit) {
        throw tooMany(`Too many failed logins. Try again in ${Math.ceil(seconds / 60)} min.`, seconds);
      }
    }
    const user = await context.db(users).get(email);
    if (await passwordMatches(user?.password, password)) {
      await context.db(counters).delete({ _id: `failed-logins:${email} ${caller.address}` });
      return user;
    }
    for (const { id } of limits) await addTo(context, id, 1, Date.now() + THROTTLE_WINDOW);
    await audit(context, caller, "login-failed", email);
    return undefined;
  });
}

export async function logIn(context: Context, caller: Caller, typedEmail: string, password: string): Promise<string> {
  const user = await verifyPassword(context, caller, readEmail(typedEmail), password);
  if (!user) throw notSignedIn("The e-mail address or the password is wrong.");
  if (user.disabled) throw notSignedIn("This account is disabled. Ask an administrator.");
  return withSpareRoom(context, () => startSession(context, caller, user));
}

export async function startSession(context: Context, caller: Caller, user: User): Promise<string> {
  const lifetime = context.settings.loginDays * DAY;
  const { secret } = await issueToken(context, { kind: "login", userId: user._id, lifetime });
  await audit(context, { ...caller, user }, "login");
  return secret;
}

export async function logOut(context: Context, secret: string): Promise<void> {
  await context.db(tokens).delete({ _id: sha256Of(secret), kind: "login" });
}
