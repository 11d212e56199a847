// The mails about an account. They hold nothing that a stranger typed, so nobody can send their words in our name.
import { randomUUID } from "node:crypto";
import type { User } from "../../store/records/accounts.ts";
import type { Context } from "../context.ts";
import { canSendMail, linkInMail, queueMail } from "../mail/outbox.ts";
import { networkOf } from "../network.ts";
import { conflict } from "../refusal.ts";
import type { Caller } from "../visibility.ts";
import { countAttempt, isWithin } from "./throttle.ts";

export function checkMailIsOn(context: Context): void {
  if (!canSendMail(context)) throw conflict("This site sends no mail. Ask an administrator.");
}

/** For a mail that a stranger can ask for. Past its limit an address gets no more, and the caller is not told. */
export async function mayMail(context: Context, caller: Caller, email: string): Promise<boolean> {
  const byCaller = { id: `account-mails: ${networkOf(caller.address)}`, limit: 100 };
  if (context.settings.rateLimit) await countAttempt(context, "requests for mail", [byCaller]);
  return isWithin(context, { id: `account-mails:${email}`, limit: 3 });
}

async function send(context: Context, user: User, subject: string, paragraphs: string[]): Promise<void> {
  await queueMail(context, {
    key: `account:${randomUUID()}`,
    to: user._id,
    subject,
    text: `${paragraphs.join("\n\n")}\n`,
  });
}

export function sendVerification(context: Context, user: User, secret: string): Promise<void> {
  return send(context, user, "Confirm your address for Lazaret", [
    "To confirm that this address is yours, open this link within a day:",
    linkInMail(context, `/verify/${secret}`),
    "If you made no account, someone else typed your address. They cannot confirm it without this mail.",
  ]);
}

export function sendReset(context: Context, user: User, secret: string): Promise<void> {
  return send(context, user, "Choose a new password for Lazaret", [
    "To choose a new password, open this link within an hour:",
    linkInMail(context, `/reset/${secret}`),
    "If you did not ask for it, ignore this mail. Your password stays as it is.",
  ]);
}

export function sendNoPassword(context: Context, user: User): Promise<void> {
  return send(context, user, "How to log in to Lazaret", [
    `Someone asked to reset your password, but your account has none. Log in with ${context.settings.oidcName}:`,
    linkInMail(context, "/login"),
  ]);
}

/** Without `secret`, they come in through the provider. */
export function sendInvitation(context: Context, user: User, inviter: User, secret?: string): Promise<void> {
  return send(context, user, "You are invited to Lazaret", [
    `${inviter._id} made you an account on Lazaret, where you can have a suspicious mail, file or link checked.`,
    secret ? "To choose your password, open this link within a week:" : `Log in with ${context.settings.oidcName}:`,
    linkInMail(context, secret ? `/reset/${secret}` : "/login"),
  ]);
}
