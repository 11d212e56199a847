// Finding out which of an entry's passwords open something. Readers try them all, so each is told by its effect.
import type { FileEvidence } from "../../analysis/report.ts";
import { nodesOf } from "../../analysis/verdict/tree.ts";
import type { FilePasswords, PasswordResult } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { unseal } from "../sealing.ts";

export interface Unlocking {
  /** With all the passwords that open something. */
  evidence: FileEvidence;
  /** The waiting passwords that opened something new, sealed. */
  useful: string[];
  result: PasswordResult | undefined;
}

function locksOf(evidence: FileEvidence): Set<string> {
  const locks = evidence.unscanned.filter((gap) => gap.cause === "locked");
  const nodes = locks.length > 0 ? nodesOf(evidence) : [];
  return new Set(locks.map(({ node = 0, path }) => `${nodes[node]?.file.sha256} ${path}`));
}

export const hasLocks = (evidence: FileEvidence): boolean => evidence.unscanned.some((gap) => gap.cause === "locked");

export function opensMore(evidence: FileEvidence, other: FileEvidence): boolean {
  const locks = locksOf(evidence);
  return [...locksOf(other)].some((lock) => !locks.has(lock));
}

/** `plain` is the evidence without any password. */
export async function unlock(
  context: Context,
  plain: FileEvidence,
  { kept, waiting: tried }: Pick<FilePasswords, "kept" | "waiting">,
  scanWith: (passwords: string[]) => Promise<FileEvidence>,
): Promise<Unlocking> {
  const passwords = await Promise.all(kept.map((sealed) => unseal(context, sealed)));
  let evidence = passwords.length > 0 && hasLocks(plain) ? await scanWith(passwords) : plain;
  const given = new Map<string, string>();
  for (const sealed of tried) given.set(await unseal(context, sealed), sealed);
  const wasKnown = passwords.some((password) => given.has(password));
  const useful: string[] = [];
  // One that opens an inner lock shows its worth only after the one for the outer lock.
  for (let before = -1; before < useful.length; ) {
    before = useful.length;
    for (const [password, sealed] of given) {
      if (passwords.includes(password) || !hasLocks(evidence)) continue;
      const attempt = await scanWith([...passwords, password]);
      if (!opensMore(attempt, evidence)) continue;
      evidence = attempt;
      passwords.push(password);
      useful.push(sealed);
    }
  }
  const failure = hasLocks(evidence) ? "wrong" : "needless";
  const result = useful.length > 0 || (wasKnown && !hasLocks(evidence)) ? "opened" : failure;
  return { evidence, useful, result: tried.length > 0 ? result : undefined };
}
