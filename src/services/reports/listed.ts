// A report from before a list named its file or address must not go on saying that nothing was found.
import { withNews } from "../../analysis/verdict/listed-since.ts";
import type { Context } from "../context.ts";
import { factsOf, isOutOfDate } from "./judge.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { settle } from "./settle.ts";
import { Subject } from "./subject.ts";

/** The evidence itself, unless today's lists have news of its subject. */
export function withListing<T extends Types>(
  { context, kind, entries: [entry] }: Subject<T>,
  evidence: T["evidence"],
): T["evidence"] {
  if (!entry) return evidence;
  const { engine, signs } = kind.listed(context.intel.lists(), entry);
  return withNews(
    evidence,
    signs.map((sign) => ({ ...sign, engine, path: "" })),
  );
}

async function hasNews<T extends Types>(subject: Subject<T>): Promise<boolean> {
  for (const report of subject.head.reports) {
    const outline = isOutOfDate(subject.context, report) && (await subject.evidence(report, "outline"));
    if (outline && withListing(subject, outline) !== outline) return true;
  }
  return false;
}

/** Stores the news, so that searches and submitters learn of it too. */
export async function recordListing<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  id: string,
): Promise<void> {
  const known = await Subject.read(context, kind, id);
  if (!known || !(await hasNews(known))) return;
  await Subject.change(context, kind, id, async (subject) => {
    // Of many who find it at once, only the first has to write.
    if (subject.entries.length === 0 || !(await hasNews(subject))) return;
    for (const report of subject.head.reports) {
      const evidence = await subject.evidence(report);
      if (evidence) await subject.putReport(report.entryId, withListing(subject, evidence), factsOf(report));
    }
    await settle(subject);
  });
}
