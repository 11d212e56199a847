import { plural } from "../../../../format.ts";
import { Locked, Problem } from "../../../problems.ts";

/** Rounds of key derivation that one document may cost: 50 passwords at Office's usual 100,000. */
const ROUNDS_BUDGET = 5_000_000;
/** The most that [MS-OFFCRYPTO] lets one password cost. */
const MOST_ROUNDS = 10_000_000;
/** Excel and PowerPoint try these themselves, so a file locked with one opens without a prompt. */
export const EXCEL_DEFAULT = "VelvetSweatshop";
export const POWERPOINT_DEFAULT = "/01Hannes Ruescher/01";

/** What `open` makes of the first password that it takes, among as many as the budget allows. */
export function tryPasswords<T>(
  passwords: readonly string[],
  rounds: number,
  open: (password: string) => T | undefined,
): T {
  const tried = affordable(passwords, rounds);
  for (const password of tried) {
    const opened = open(password);
    if (opened !== undefined) return opened;
  }
  throw stillLocked(passwords, tried);
}

export function affordable(passwords: readonly string[], rounds: number): string[] {
  if (!(rounds >= 0 && rounds <= MOST_ROUNDS)) {
    throw new Problem("limit", "It is locked in a way that would take too long to open.");
  }
  return [...new Set(passwords)].slice(0, Math.max(1, Math.floor(ROUNDS_BUDGET / rounds)));
}

export function stillLocked(passwords: readonly string[], tried: string[]): Locked {
  const untried = new Set(passwords).size - tried.length;
  if (untried === 0) return new Locked();
  return new Locked(
    `${new Locked().message} There was no time to try ${plural(untried, "more guess", "more guesses")}.`,
  );
}
