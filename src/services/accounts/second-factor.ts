// Time-based one-time passwords (RFC 6238), and recovery codes for when the phone is gone.
import { randomBytes } from "node:crypto";
import { Secret, TOTP } from "otpauth";
import { below, isNot, oneOf } from "../../store/query.ts";
import { tokens, type User, users } from "../../store/records/accounts.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import { readPolicy } from "../policy.ts";
import { badInput, conflict, notSignedIn, Refusal } from "../refusal.ts";
import { seal, unseal } from "../sealing.ts";
import { withSpareRoom } from "../spare-room.ts";
import { DAY, SECOND } from "../time.ts";
import type { Caller, Member } from "../visibility.ts";
import { confirmPassword } from "./accounts.ts";
import { auditRefusal, auditThrottling } from "./passwords.ts";
import { countAttempt, takeBack } from "./throttle.ts";
import { findToken, type Held, issueToken, useUpToken } from "./tokens.ts";

const STEP = 30 * SECOND;
const RECOVERY_CODES = 10;
const RECOVERY_LIFETIME = 36_500 * DAY;

export class SecondFactorNeeded extends Refusal {
  constructor() {
    super(403, "Your role needs a second factor. Set one up at /account/second-factor first.");
  }
}

const foldCode = (typed: string): string =>
  typed
    .normalize("NFKC")
    .replace(/[\s\p{Pd}]/gu, "")
    .toLowerCase();
const recoverySecret = (user: User, code: string): string => `${user.profileId}:${foldCode(code)}`;

/** The step of time that the code is for, allowing for a clock that is one step off. */
function stepOf(secret: string, code: string): number | undefined {
  if (!/^\d{6}$/.test(code)) return undefined;
  const timestamp = Date.now();
  const offset = TOTP.validate({ token: code, secret: Secret.fromBase32(secret), timestamp, window: 1 });
  return offset === null ? undefined : Math.floor(timestamp / STEP) + offset;
}

async function useCode(context: Context, caller: Caller, user: User, code: string): Promise<boolean> {
  const step = user.totpSecret ? stepOf(await unseal(context, user.totpSecret), code) : undefined;
  if (step !== undefined) {
    const isUnused = { _id: user._id, totpStep: below(step) };
    return (await context.db(users).updateOne(isUnused, { set: { totpStep: step } })) !== undefined;
  }
  const recovery = await findToken(context, recoverySecret(user, code), "recovery");
  if (!recovery || !(await useUpToken(context, recovery))) return false;
  await audit(context, { ...caller, user }, "recovery-code-used");
  return true;
}

/** Each code works once. The limit is on the account alone, since whoever gets this far knows its password. */
export function checkCode(context: Context, caller: Caller, user: User, typed: string): Promise<void> {
  const throttles = [{ id: `failed-codes:${user._id}`, limit: 8 }];
  return withSpareRoom(context, async () => {
    await countAttempt(context, "wrong codes", throttles).catch((error) =>
      auditThrottling(context, caller, user._id, error),
    );
    if (await useCode(context, caller, user, foldCode(typed))) return takeBack(context, throttles);
    await auditRefusal(context, caller, user._id, "the code was wrong");
    throw notSignedIn("That code is wrong or was used already. Try the next one that your app shows.");
  });
}

async function isRequiredOf(context: Context, user: User): Promise<boolean> {
  return user.role !== "member" && (await readPolicy(context)).requireSecondFactor;
}

/** Asked at each request, so that a promotion or a new policy also holds for logins that are under way. */
export async function owesSecondFactor(context: Context, { token, user }: Held): Promise<boolean> {
  return token.kind === "login" && token.via !== "sso" && !user.totpSecret && isRequiredOf(context, user);
}

export interface SecondFactorStatus {
  isOn: boolean;
  isRequired: boolean;
  recoveryCodesLeft: number;
}

export async function secondFactorOf(context: Context, user: User): Promise<SecondFactorStatus> {
  return {
    isOn: Boolean(user.totpSecret),
    isRequired: user.password !== "" && (await isRequiredOf(context, user)),
    recoveryCodesLeft: await context.db(tokens).count({ userId: user._id, kind: "recovery" }),
  };
}

async function draftIn(context: Context, tokenSecret: string): Promise<string | undefined> {
  const sealed = (await findToken(context, tokenSecret, "login", "key"))?.data;
  return sealed ? unseal(context, sealed) : undefined;
}

function checkMayEnrol(user: User): void {
  if (user.password === "") throw conflict("This account has no password. Its second factor is the provider's.");
  if (user.totpSecret) throw conflict("This account already has a second factor.");
}

/** The secret for an authenticator app. It waits on the caller's token, so a reload shows the one that was scanned. */
export async function draftSecondFactor(
  context: Context,
  { user }: Member,
  tokenSecret: string,
): Promise<{ secret: string; uri: string }> {
  checkMayEnrol(user);
  let secret = await draftIn(context, tokenSecret);
  if (!secret) {
    secret = new Secret({ size: 20 }).base32;
    await context
      .db(tokens)
      .updateOne({ _id: sha256Of(tokenSecret.trim()) }, { set: { data: await seal(context, secret) } });
  }
  return { secret, uri: new TOTP({ issuer: "Lazaret", label: user._id, secret }).toString() };
}

async function issueRecoveryCodes(context: Context, user: User): Promise<string[]> {
  const grant = { kind: "recovery", userId: user._id } as const;
  await context.db(tokens).delete(grant);
  const codes = Array.from({ length: RECOVERY_CODES }, () =>
    randomBytes(10)
      .toString("hex")
      .replace(/.{5}(?!$)/g, "$&-"),
  );
  for (const code of codes)
    await issueToken(context, { ...grant, lifetime: RECOVERY_LIFETIME }, recoverySecret(user, code));
  return codes;
}

/** Returns the recovery codes, and ends the other logins, which never gave a code. */
export async function turnOnSecondFactor(
  context: Context,
  member: Member,
  tokenSecret: string,
  proof: { password: string; code: string },
): Promise<string[]> {
  const { user } = member;
  checkMayEnrol(user);
  await confirmPassword(context, member, proof.password);
  const secret = await draftIn(context, tokenSecret);
  if (!secret) throw conflict("Ask for a secret first, and add it to your app.");
  const totpStep = stepOf(secret, foldCode(proof.code));
  if (totpStep === undefined)
    throw badInput("That is not the code for this secret. Check that your phone's clock is right.");
  const set = { totpSecret: await seal(context, secret), totpStep };
  if (!(await context.db(users).updateOne({ _id: user._id, totpSecret: null }, { set })))
    throw conflict("This account already has a second factor.");
  const current = sha256Of(tokenSecret.trim());
  await context.db(tokens).updateOne({ _id: current }, { set: { data: undefined } });
  await context.db(tokens).delete({ userId: user._id, kind: "login", _id: isNot(current) });
  await audit(context, member, "second-factor-added");
  return issueRecoveryCodes(context, user);
}

async function confirmChange(context: Context, member: Member, password: string): Promise<void> {
  if (!member.user.totpSecret) throw conflict("This account has no second factor.");
  await confirmPassword(context, member, password);
}

export async function renewRecoveryCodes(context: Context, member: Member, password: string): Promise<string[]> {
  await confirmChange(context, member, password);
  await audit(context, member, "recovery-codes-renewed");
  return issueRecoveryCodes(context, member.user);
}

/** Asks nothing: for an administrator, the operator, and whoever has been asked already. */
export async function removeSecondFactor(context: Context, caller: Caller, user: User): Promise<void> {
  if (!user.totpSecret) return;
  await context.db(users).updateOne({ _id: user._id }, { set: { totpSecret: undefined, totpStep: undefined } });
  await context.db(tokens).delete({ userId: user._id, kind: oneOf(["recovery", "challenge"]) });
  await audit(context, caller, "second-factor-removed", user._id);
}

/** Also the way to a new phone: where the policy requires one, the next page sets it up again. */
export async function turnOffSecondFactor(context: Context, member: Member, password: string): Promise<void> {
  await confirmChange(context, member, password);
  await removeSecondFactor(context, member, member.user);
}
