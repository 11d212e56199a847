import { type User, users } from "../../store/records/accounts.ts";
import { counters } from "../../store/records/coordination.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { networkOf } from "../network.ts";
import { forbidden, Refusal } from "../refusal.ts";
import { withSpareRoom } from "../spare-room.ts";
import type { Caller } from "../visibility.ts";
import { checkPasswordGiven, passwordMatches } from "./credentials.ts";
import { inHashingTurn } from "./hashing.ts";
import { checkThrottles, countAttempt, isWithin, type Throttle, takeBack } from "./throttle.ts";

const FAILURES = "failed logins";

/** While PASSWORD_LOGIN is off, only a password that the operator has just given out opens an account. */
export function mayUsePassword(context: Context, user?: User): boolean {
  return context.settings.passwordLogin || (user?.passwordAllowedUntil ?? 0) > Date.now();
}

export function passwordsAreOff(context: Context): Refusal {
  return forbidden(`Passwords are turned off here. Log in with ${context.settings.oidcName}.`);
}

/** For a login that was turned down for another reason than a wrong password. */
export function auditRefusal(context: Context, caller: Caller, email: string, reason: string): Promise<void> {
  return audit(context, caller, "login-refused", email ? `${email}: ${reason}` : reason);
}

/** For a refusal that any stranger can provoke at no cost. Past 100 from one network, they are not recorded for a while. */
export async function auditCheapRefusal(
  context: Context,
  caller: Caller,
  email: string,
  reason: string,
): Promise<void> {
  if (await isWithin(context, { id: `refused-logins: ${networkOf(caller.address)}`, limit: 100 }))
    await auditRefusal(context, caller, email, reason);
}

/** Once in a while, and for real accounts only, so that a flood of logins does not become a flood of events. */
export async function auditThrottling(context: Context, caller: Caller, email: string, error: unknown): Promise<never> {
  const isOfAccount = error instanceof Refusal && error.status === 429 && (await context.db(users).get(email));
  if (isOfAccount && (await isWithin(context, { id: `throttled:${email}`, limit: 1 })))
    await auditRefusal(context, caller, email, "too many failed attempts");
  throw error;
}

/** The account, if the password is its own. */
export async function verifyPassword(
  context: Context,
  caller: Caller,
  email: string,
  password: string,
): Promise<User | undefined> {
  checkPasswordGiven(password);
  const network = networkOf(caller.address);
  // The tight limit is on the pair, so that a stranger's guesses do not lock the owner out.
  const pair: Throttle = { id: `failed-logins:${email} ${network}`, limit: 8 };
  const wider: Throttle[] = [
    { id: `failed-logins:${email}`, limit: 100 },
    ...(context.settings.rateLimit ? [{ id: `failed-logins: ${network}`, limit: 100 }] : []),
  ];
  async function attempt(): Promise<User | undefined> {
    await countAttempt(context, FAILURES, [pair, ...wider]);
    const user = await context.db(users).get(email);
    if (!(await passwordMatches(context, user?.password, password))) {
      await audit(context, caller, "login-failed", email);
      return undefined;
    }
    await context.db(counters).delete({ _id: pair.id });
    await takeBack(context, wider);
    return user;
  }
  try {
    await checkThrottles(context, FAILURES, [pair, ...wider]);
    // Counted in its turn, so that a crowd of right passwords from one office never looks like failures.
    return await inHashingTurn(context, network, () => withSpareRoom(context, attempt));
  } catch (error) {
    return auditThrottling(context, caller, email, error);
  }
}
