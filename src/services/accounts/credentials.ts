import argon2 from "argon2";
import { plural } from "../../format.ts";
import type { Context, PasswordCost } from "../context.ts";
import { shortestPassword } from "../policy.ts";
import { badInput } from "../refusal.ts";
import { inHashingTurn } from "./hashing.ts";

const MAX_PASSWORD_LENGTH = 1024;
const LOCAL_PART = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+(\.[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+)*$/u;
const DOMAIN_LABEL = /^(?!-)[\p{L}\p{M}\p{N}-]{1,63}(?<!-)$/u;

export const foldEmail = (typed: string): string => typed.trim().normalize("NFC").toLowerCase();

export function readEmail(typed: string): string {
  const email = foldEmail(typed);
  const [local = "", domain = "", ...rest] = email.split("@");
  const labels = domain.split(".");
  const isValid =
    email.length <= 254 &&
    rest.length === 0 &&
    LOCAL_PART.test(local) &&
    labels.length > 1 &&
    labels.every((label) => DOMAIN_LABEL.test(label));
  if (!isValid) throw badInput("That is not a valid e-mail address. It should look like name@example.com.");
  return email;
}

export function checkPasswordGiven(password: string): void {
  if (password === "") throw badInput("The password is empty.");
  if (password.length > MAX_PASSWORD_LENGTH)
    throw badInput(`The password is longer than ${MAX_PASSWORD_LENGTH} characters.`);
}

/** Keyboards differ in how they compose accents. */
const foldPassword = (password: string): string => password.normalize("NFKC");

export const PASSWORD_COST: PasswordCost = { memoryCost: 19_456, timeCost: 2 };

const hash = (password: string, cost: PasswordCost): Promise<string> =>
  argon2.hash(foldPassword(password), { type: argon2.argon2id, parallelism: 1, ...cost });

export function checkPasswordLength(password: string, shortest: number): void {
  checkPasswordGiven(password);
  if ([...password].length < shortest) throw badInput(`The password needs at least ${plural(shortest, "character")}.`);
}

export async function hashNewPassword(context: Context, password: string): Promise<string> {
  checkPasswordLength(password, await shortestPassword(context));
  return inHashingTurn(context, "new passwords", () => hash(password, context.passwordCost));
}

/** To be called in a hashing turn. */
export async function passwordMatches(
  context: Context,
  stored: string | undefined,
  password: string,
): Promise<boolean> {
  if (stored) return argon2.verify(stored, foldPassword(password));
  // An unknown address takes as long to refuse as a wrong password.
  await hash(password, context.passwordCost);
  return false;
}
