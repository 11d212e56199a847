import type { Context } from "../context.ts";
import { readHash } from "../digest.ts";
import { badInput } from "../refusal.ts";
import type { ResultRow } from "../search/results.ts";
import type { Member } from "../visibility.ts";
import { findFile } from "./find.ts";
import { findInside } from "./inside.ts";
import { type FileView, viewOfFile, viewOfListedHash } from "./view.ts";

export interface HashCheck {
  hash: string;
  /** Null where no list has the hash, nor any file that the member may see, on its own or inside another. */
  known: Pick<FileView, "submitted" | "status" | "verdict" | "securityLevel"> | null;
  /** For a file that was not submitted on its own: the newest submissions that hold it. */
  inside?: ResultRow[];
}

/** Where each hash stands, for someone who would rather not upload the files. */
export async function checkHashes(context: Context, member: Member, typed: readonly string[]): Promise<HashCheck[]> {
  const checks: HashCheck[] = [];
  for (const [index, text] of typed.entries()) {
    const hash = readHash(text)?.hex;
    if (!hash) throw badInput(`Hash number ${index + 1} is no MD5, SHA-1, SHA-256 or SHA-512.`);
    const found = await findFile(context, member, hash, { depth: "outline" });
    const view = found ? await viewOfFile(context, member, found) : viewOfListedHash(context, member, hash);
    const known = view && {
      submitted: view.submitted,
      status: view.status,
      verdict: view.verdict,
      securityLevel: view.securityLevel,
    };
    const { holders = [], judgement } = found ? {} : await findInside(context, member, hash);
    const isWorseInside = judgement && judgement.securityLevel > (known?.securityLevel ?? -1);
    checks.push({
      hash,
      known: isWorseInside ? { submitted: false, status: "done", ...judgement } : (known ?? null),
      inside: holders.length > 0 ? holders : undefined,
    });
  }
  return checks;
}
