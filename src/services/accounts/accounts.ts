import { randomBytes } from "node:crypto";
import { isNot, oneOf } from "../../store/query.ts";
import { type Role, tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { readPolicy, signUpRefusal } from "../policy.ts";
import { cleanText, forbidden, notFound, notSignedIn, requiredText } from "../refusal.ts";
import { actsFor, type Caller, type Member } from "../visibility.ts";
import { checkMailIsOn } from "./account-mail.ts";
import { hashNewPassword, readEmail } from "./credentials.ts";
import { passwordsAreOff, verifyPassword } from "./passwords.ts";
import { mailVerification } from "./verification.ts";

export interface ProfileInput {
  username: string;
  name?: string | null;
  desc?: string | null;
}

export interface SignUpInput extends ProfileInput {
  userEmail: string;
  password: string;
}

function readProfile(input: ProfileInput): Pick<User, "username" | "name" | "desc"> {
  return {
    username: requiredText("The username", input.username, 80),
    name: cleanText("The name", input.name, 200),
    desc: cleanText("The description", input.desc, 2000),
  };
}

export async function createAccount(
  context: Context,
  input: ProfileInput & { userEmail: string; password?: string },
  role: Role,
  standing: Pick<User, "isVerified" | "awaitsVerification" | "ssoId"> = {},
): Promise<User> {
  const user: User = {
    _id: readEmail(input.userEmail),
    profileId: randomBytes(8).toString("hex"),
    ...readProfile(input),
    password: input.password === undefined ? "" : await hashNewPassword(context, input.password),
    role,
    ...standing,
    disabled: false,
    quota: null,
    createdAt: Date.now(),
  };
  // 401 is what clients of the course API expect here.
  if (!(await context.db(users).insert(user))) throw notSignedIn("That e-mail address already has an account.");
  await context.store.flush();
  return user;
}

export async function signUp(context: Context, caller: Caller, input: SignUpInput): Promise<User> {
  const email = readEmail(input.userEmail);
  if (!context.settings.passwordLogin) throw passwordsAreOff(context);
  const policy = await readPolicy(context);
  const refusal = signUpRefusal(policy, email);
  if (refusal) throw forbidden(refusal);
  if (policy.verifyAddresses) checkMailIsOn(context);
  const user = await createAccount(
    context,
    input,
    "member",
    policy.verifyAddresses ? { awaitsVerification: true } : {},
  );
  await audit(context, { ...caller, user }, "sign-up");
  if (policy.verifyAddresses) await mailVerification(context, caller, user);
  return user;
}

export async function editProfile(context: Context, { user }: Member, input: Partial<ProfileInput>): Promise<User> {
  const set = readProfile({ ...user, ...input });
  await context.db(users).updateOne({ _id: user._id }, { set });
  return { ...user, ...set };
}

export async function confirmPassword(context: Context, member: Member, password: string): Promise<void> {
  if (!(await verifyPassword(context, member, member.user._id, password)))
    throw forbidden("The current password is wrong.");
}

/** Ends every login but the one whose token is `keep`. API keys stay. */
export async function setPassword(context: Context, userId: string, password: string, keep = ""): Promise<void> {
  await context.db(users).updateOne({ _id: userId }, { set: { password: await hashNewPassword(context, password) } });
  await context.db(tokens).delete({ userId, kind: oneOf(["login", "reset", "challenge"]), _id: isNot(sha256Of(keep)) });
}

export async function changePassword(
  context: Context,
  member: Member,
  change: { currentPassword: string; newPassword: string },
  currentToken: string | undefined,
): Promise<void> {
  await confirmPassword(context, member, change.currentPassword);
  await setPassword(context, member.user._id, change.newPassword, currentToken);
  await audit(context, member, "password-changed");
}

export async function accountFor(context: Context, member: Member, typedEmail: string): Promise<User> {
  const email = readEmail(typedEmail);
  if (!actsFor(member, email)) throw notSignedIn("That e-mail address is not the token's own.");
  const user = await context.db(users).get(email);
  if (!user) throw notFound("No account has that e-mail address.");
  return user;
}
