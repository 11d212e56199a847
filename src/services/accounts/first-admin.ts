import { tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { notFound, notSignedIn } from "../refusal.ts";
import { DAY } from "../time.ts";
import type { Caller } from "../visibility.ts";
import { createAccount, type SignUpInput, setPassword } from "./accounts.ts";
import { readEmail } from "./credentials.ts";
import { verifyPassword } from "./login.ts";
import { findToken, issueToken } from "./tokens.ts";

const hasAdmin = async (context: Context): Promise<boolean> =>
  (await context.db(users).count({ role: "admin" }, 1)) > 0;

/** The secret of a one-time link, while the installation has no administrator. */
export async function offerSetup(context: Context): Promise<string | undefined> {
  if (await hasAdmin(context)) return undefined;
  return (await issueToken(context, { kind: "setup", userId: "", lifetime: DAY })).secret;
}

export async function checkSetupLink(context: Context, secret: string): Promise<void> {
  if ((await findToken(context, secret, "setup")) && !(await hasAdmin(context))) return;
  throw notFound(
    "This set-up link is used up or has expired. While there is no administrator, each start prints a new one.",
  );
}

async function makeAdmin(context: Context, caller: Caller, user: User): Promise<User> {
  const set = { role: "admin", disabled: false } as const;
  await context.db(users).updateOne({ _id: user._id }, { set });
  await context.db(tokens).delete({ userId: "", kind: "setup" });
  await audit(context, caller, "role-changed", `${user._id}: admin`);
  return { ...user, ...set };
}

/** Makes a new account the first administrator, or an existing one given its password. */
export function completeSetup(context: Context, caller: Caller, secret: string, input: SignUpInput): Promise<User> {
  return withLock(context, "setup", async () => {
    await checkSetupLink(context, secret);
    const email = readEmail(input.userEmail);
    const user = (await context.db(users).get(email))
      ? await verifyPassword(context, caller, email, input.password)
      : await createAccount(context, input, "member");
    if (!user) throw notSignedIn("That address already has an account, and this is not its password.");
    return makeAdmin(context, { ...caller, user }, user);
  });
}

/** For the operator's command line. An account that exists keeps its password unless `resetPassword`. */
export async function promoteOrCreateAdmin(
  context: Context,
  typedEmail: string,
  password: string,
  resetPassword = false,
): Promise<{ user: User; hasNewPassword: boolean }> {
  const userEmail = readEmail(typedEmail);
  const existing = await context.db(users).get(userEmail);
  if (existing && resetPassword) await setPassword(context, userEmail, password);
  const username = userEmail.slice(0, userEmail.indexOf("@"));
  const user = existing ?? (await createAccount(context, { userEmail, username, password }, "admin"));
  const operator = { user: undefined, address: "command line" };
  return { user: await makeAdmin(context, operator, user), hasNewPassword: !existing || resetPassword };
}
