import { tokens, type User, users } from "../../store/records/accounts.ts";
import { addOrgDomain } from "../admin/org-domains.ts";
import { changedPolicy, changePolicy, type PolicyChange, readDomains } from "../admin/policy.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { withLock } from "../locks.ts";
import { canSendMail } from "../mail/outbox.ts";
import { readPolicy } from "../policy.ts";
import { notFound, notSignedIn } from "../refusal.ts";
import { DAY } from "../time.ts";
import type { Caller, Member } from "../visibility.ts";
import { createAccount, type SignUpInput, setPassword } from "./accounts.ts";
import { checkPasswordLength, readEmail } from "./credentials.ts";
import { verifyPassword } from "./passwords.ts";
import { removeSecondFactor } from "./second-factor.ts";
import { findToken, issueToken } from "./tokens.ts";

const RECOMMENDED_PASSWORD_LENGTH = 12;

/** As typed. What is empty or left out stays as it is. */
export interface SetupAnswers {
  signUp?: string;
  passwordMinLength?: string;
  orgDomains?: string;
}

export function recommendedSetup(context: Context): Required<SetupAnswers> {
  const { passwordLogin, passwordMinLength, orgDomains } = context.settings;
  // A domain keeps strangers out only where something proves an address.
  const provesAddresses = canSendMail(context) || !passwordLogin;
  return {
    signUp: provesAddresses ? "domains" : "closed",
    passwordMinLength: String(Math.max(passwordMinLength, RECOMMENDED_PASSWORD_LENGTH)),
    orgDomains: orgDomains.join(", "),
  };
}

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

/** A password that the operator has just chosen works for a day even where passwords are off. */
async function makeAdmin(context: Context, caller: Caller, user: User, allowsPassword: boolean): Promise<User> {
  const allowance = allowsPassword && { passwordAllowedUntil: Date.now() + DAY };
  const set = { role: "admin", disabled: false, awaitsVerification: undefined, ...allowance } as const;
  await context.db(users).updateOne({ _id: user._id }, { set });
  await context.db(tokens).delete({ userId: "", kind: "setup" });
  await audit(context, caller, "role-changed", `${user._id}: admin`);
  return { ...user, ...set };
}

function policyFrom(context: Context, { signUp, passwordMinLength }: SetupAnswers, domains: string[]): PolicyChange {
  return {
    signUp: signUp || undefined,
    passwordMinLength: passwordMinLength || undefined,
    ...(signUp === "domains" && { signUpDomains: domains, verifyAddresses: canSendMail(context) }),
  };
}

/** Makes a new account the first administrator, or an existing one given its password. */
export function completeSetup(
  context: Context,
  caller: Caller,
  secret: string,
  input: SignUpInput,
  answers: SetupAnswers = {},
): Promise<User> {
  return withLock(context, "setup", async () => {
    await checkSetupLink(context, secret);
    const email = readEmail(input.userEmail);
    // The answers are checked first, since the link is gone once there is an administrator.
    const domains = readDomains([answers.orgDomains ?? ""]);
    const change = policyFrom(context, answers, domains);
    const { passwordMinLength } = changedPolicy(await readPolicy(context), change);
    const isNew = !(await context.db(users).get(email));
    if (isNew) checkPasswordLength(input.password, passwordMinLength);
    const user = isNew
      ? await createAccount(context, input, "member", { isVerified: true })
      : await verifyPassword(context, caller, email, input.password);
    if (!user) throw notSignedIn("That address already has an account, and this is not its password.");
    const admin: Member = { ...caller, user: { ...user, role: "admin" } };
    for (const domain of domains)
      if (!context.settings.orgDomains.includes(domain)) await addOrgDomain(context, admin, domain);
    await changePolicy(context, admin, change);
    return makeAdmin(context, admin, user, true);
  });
}

/** For the operator's command line. An account that exists keeps its password and second factor unless `resetPassword`. */
export async function promoteOrCreateAdmin(
  context: Context,
  typedEmail: string,
  password: string,
  resetPassword = false,
): Promise<{ user: User; hasNewPassword: boolean }> {
  const userEmail = readEmail(typedEmail);
  const operator = { user: undefined, address: "command line" };
  const existing = await context.db(users).get(userEmail);
  if (existing && resetPassword) {
    await setPassword(context, userEmail, password);
    await removeSecondFactor(context, operator, existing);
    await audit(context, operator, "password-reset", userEmail);
  }
  const username = userEmail.slice(0, userEmail.indexOf("@"));
  const user =
    existing ?? (await createAccount(context, { userEmail, username, password }, "admin", { isVerified: true }));
  const hasNewPassword = !existing || resetPassword;
  return { user: await makeAdmin(context, operator, user, hasNewPassword), hasNewPassword };
}
