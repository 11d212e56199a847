// Proof that an account's address is its owner's.
import { tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { canSendMail } from "../mail/outbox.ts";
import { conflict, forbidden, notFound, tooMany } from "../refusal.ts";
import { DAY } from "../time.ts";
import type { Caller, Member } from "../visibility.ts";
import { checkMailIsOn, mayMail, sendVerification } from "./account-mail.ts";
import { mayUsePassword, passwordsAreOff, verifyPassword } from "./passwords.ts";
import { findHolder, issueToken } from "./tokens.ts";

/** False where no mail goes out. */
export async function mailVerification(context: Context, caller: Caller, user: User): Promise<boolean> {
  if (!canSendMail(context) || !(await mayMail(context, caller, user._id))) return false;
  const { secret } = await issueToken(context, { kind: "verification", userId: user._id, lifetime: DAY });
  await sendVerification(context, user, secret);
  return true;
}

export async function requestVerification(context: Context, member: Member): Promise<void> {
  checkMailIsOn(context);
  if (member.user.isVerified) throw conflict("Your address is confirmed already.");
  if (!(await mailVerification(context, member, member.user)))
    throw tooMany("Several mails are on their way to you. Look in your spam folder, or try again in 15 min.", 900);
}

export async function markVerified(context: Context, caller: Caller, user: User): Promise<void> {
  if (user.isVerified) return;
  await context.db(users).updateOne({ _id: user._id }, { set: { isVerified: true, awaitsVerification: undefined } });
  await context.db(tokens).delete({ userId: user._id, kind: "verification" });
  await audit(context, { ...caller, user }, "address-confirmed");
}

export async function openVerificationLink(context: Context, secret: string): Promise<User> {
  const held = await findHolder(context, secret, "verification");
  if (!held) throw notFound("This link is used up or has expired. Log in, and you can have a new one.");
  return held.user;
}

/** The link proves the address and the password the account, or a click would vouch for an account that a stranger made. */
export async function verifyAddress(context: Context, caller: Caller, secret: string, password: string): Promise<User> {
  const user = await openVerificationLink(context, secret);
  if (!mayUsePassword(context, user)) throw passwordsAreOff(context);
  if (!(await verifyPassword(context, caller, user._id, password)))
    throw forbidden("That is not this account's password.");
  await markVerified(context, caller, user);
  return user;
}
