import { randomBytes } from "node:crypto";
import { isNot, oneOf } from "../../store/query.ts";
import { type Role, tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { readPolicy } from "../policy.ts";
import { cleanText, forbidden, notFound, notSignedIn, requiredText } from "../refusal.ts";
import { actsFor, type Caller, type Member } from "../visibility.ts";
import { hashNewPassword, readEmail } from "./credentials.ts";
import { verifyPassword } from "./login.ts";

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

export async function createAccount(context: Context, input: SignUpInput, role: Role): Promise<User> {
  const user: User = {
    _id: readEmail(input.userEmail),
    profileId: randomBytes(8).toString("hex"),
    ...readProfile(input),
    password: await hashNewPassword(context, input.password),
    role,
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
  const { signUp: mode, signUpDomains } = await readPolicy(context);
  if (mode === "closed") throw forbidden("Sign-up is closed. Ask an administrator for an account.");
  if (mode === "domains" && !signUpDomains.some((domain) => email.endsWith(`@${domain}`))) {
    throw forbidden(`Sign-up is limited to addresses at ${signUpDomains.join(", ")}.`);
  }
  const user = await createAccount(context, input, "member");
  await audit(context, { ...caller, user }, "sign-up");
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
  await context.db(tokens).delete({ userId, kind: oneOf(["login", "reset"]), _id: isNot(sha256Of(keep)) });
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
