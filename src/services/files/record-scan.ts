// What a scan found, merged with what earlier ones did, and stored.
import { isDeepStrictEqual } from "node:util";
import { assembleEvidence } from "../../analysis/notes.ts";
import type { FileEvidence } from "../../analysis/report.ts";
import { carryOver } from "../../analysis/verdict/carry-over.ts";
import { amend, judge } from "../../analysis/verdict/levels.ts";
import { withListedParts } from "../../analysis/verdict/listed-since.ts";
import type { AwaitedScan } from "../../store/records/reports.ts";
import {
  type FileEntry,
  type FilePasswords,
  filePasswords,
  type NameMatches,
} from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { factsOf, INTERRUPTED, scanFacts } from "../reports/judge.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { noteDamage } from "./bytes.ts";
import { hasSameNames } from "./name-rules.ts";
import { MAX_PASSWORDS, savePasswords } from "./passwords.ts";
import { fileKind, type StoredFile } from "./records.ts";
import { fileRemoval } from "./remove.ts";
import { hasLocks, opensMore, type Unlocking } from "./unlock.ts";

/** What a scan set out to do. */
export interface Plan {
  file: StoredFile;
  answers: AwaitedScan | undefined;
  /** Whether it renews the report that all share, and with it those of all passwords. */
  renewsAll: boolean;
  passwords: FilePasswords[];
}

export interface Result {
  plain: FileEvidence;
  unlocked: Map<number, Unlocking>;
  rulesVersion: string;
  /** For each entry that was scanned, as it was then. */
  named: Map<FileEntry, NameMatches | undefined>;
}

/** Without a result, the stored bytes were not the file's. */
export async function recordScan(plan: Plan, result: Result | undefined, isAsked: boolean): Promise<void> {
  const { context, id: sha256 } = plan.file;
  await Subject.change(context, fileKind, sha256, async (file) => {
    if (file.entries.length === 0) return fileRemoval.finish(file);
    const unlockedIds: number[] = [];
    if (result) {
      file.head.damagedAt = undefined;
      if (plan.renewsAll) await recordShared(file, result, isAsked);
      await recordNames(file, result, isAsked);
      for (const entry of [...file.entries]) {
        const unlocking = result.unlocked.get(entry._id);
        if (plan.renewsAll || unlocking) await recordUnlocked(file, entry._id, result, isAsked);
        if (unlocking?.result) await recordPasswords(file, entry, unlocking);
        if (unlocking?.useful.length) unlockedIds.push(entry._id);
      }
    } else if (await noteDamage(file)) {
      await checkRecordedParts(file);
    } else {
      throw new Error("The stored bytes were replaced during their scan.");
    }
    if (plan.renewsAll) file.head.needsRescan = undefined;
    file.endScan(plan.answers);
    await settle(file, { entryIds: plan.file.entries.map(({ _id }) => _id), unlockedIds });
    await dropTried(file.context, plan.passwords);
  });
}

/** An entry that has gained a name meanwhile has another scan coming. */
async function recordNames(file: StoredFile, { named }: Result, isAsked: boolean): Promise<void> {
  for (const [scanned, nameMatches] of named) {
    const entry = file.entries.find((entry) => entry._id === scanned._id && hasSameNames(entry, scanned));
    const isPoorerRecheck = !isAsked && Boolean(nameMatches?.gaps.length);
    if (!entry || isPoorerRecheck || isDeepStrictEqual(nameMatches, entry.nameMatches)) continue;
    await file.putEntry({ ...entry, nameMatches });
  }
}

const failures = ({ unscanned }: FileEvidence): number =>
  unscanned.filter(({ cause }) => cause === "engine" || cause === "timeout").length;

/** An engine that is down during a re-check must not turn every report that it passes `incomplete`. */
function isPoorerRecheck(fresh: FileEvidence, earlier: FileEvidence | undefined, isAsked: boolean): boolean {
  if (isAsked || !earlier || failures(fresh) <= failures(earlier)) return false;
  return judge(fresh.findings, false).securityLevel <= judge(earlier.findings, false).securityLevel;
}

async function recordShared(file: StoredFile, { plain, rulesVersion }: Result, isAsked: boolean): Promise<void> {
  const { context } = file;
  const earlier = plain.unscanned.length > 0 ? await file.evidence(file.report()) : undefined;
  if (isPoorerRecheck(plain, earlier, isAsked)) return;
  const { evidence, carried } = carryOver(plain, earlier);
  await file.putReport(
    null,
    withListedParts(evidence, context.intel.lists(), carried),
    scanFacts(context, rulesVersion),
  );
}

/** An entry has a report of its own for as long as that shows more than the shared one. */
async function recordUnlocked(file: StoredFile, entryId: number, result: Result, isAsked: boolean): Promise<void> {
  const { context } = file;
  const { plain, unlocked, rulesVersion } = result;
  const fresh = unlocked.get(entryId)?.evidence ?? plain;
  const report = file.report(entryId);
  if (!report && fresh === plain) return;
  if (!hasLocks(plain) && failures(plain) === 0) return file.dropReport(entryId);
  const earlier = await file.evidence(report);
  if (isPoorerRecheck(fresh, earlier, isAsked)) return;
  const { evidence, carried } = carryOver(fresh, earlier);
  const facts = scanFacts(context, rulesVersion);
  if (report && opensMore(evidence, fresh))
    Object.assign(facts, { isCarried: true, rulesVersion: report.rulesVersion });
  await file.putReport(entryId, withListedParts(evidence, context.intel.lists(), carried), facts);
}

async function recordPasswords(file: StoredFile, entry: FileEntry, { useful, result }: Unlocking): Promise<void> {
  const { context } = file;
  const record = await context.db(filePasswords).get(entry._id);
  if (!record) return;
  const kept = context.settings.keepPasswords ? [...new Set([...record.kept, ...useful])].slice(-MAX_PASSWORDS) : [];
  await savePasswords(context, { ...record, kept });
  await file.putEntry({ ...entry, keptPasswords: kept.length, lastPassword: result });
}

/** Last of all, so that a scan which is killed before its report is written still has its passwords. */
async function dropTried(context: Context, planned: FilePasswords[]): Promise<void> {
  for (const { _id, waiting: tried } of planned) {
    const record = tried.length > 0 && (await context.db(filePasswords).get(_id));
    if (record)
      await savePasswords(context, { ...record, waiting: record.waiting.filter((sealed) => !tried.includes(sealed)) });
  }
}

/** With no bytes to scan, what was found stands, and what was recorded meets today's lists. */
async function checkRecordedParts(file: StoredFile): Promise<void> {
  const { context } = file;
  if (!file.report()) await file.putReport(null, assembleEvidence([], file.entries[0]?.size), scanFacts(context, ""));
  for (const report of file.head.reports) {
    const evidence = await file.evidence(report);
    if (evidence)
      await file.putReport(report.entryId, withListedParts(evidence, context.intel.lists()), factsOf(report));
  }
}

/** What an earlier scan found still stands. */
export function recordInterruption(context: Context, sha256: string, entryId: number | null): Promise<void> {
  return Subject.change(context, fileKind, sha256, async (file) => {
    if (file.entries.length === 0) return fileRemoval.finish(file);
    const known = (await file.evidence(file.report(entryId) ?? file.report())) ?? assembleEvidence([]);
    await file.putReport(entryId, amend(known, "lazaret", [], [INTERRUPTED]), scanFacts(context, ""));
    file.endScan(file.awaited(entryId));
    await settle(file, { entryIds: file.entries.map(({ _id }) => _id) });
    const record = entryId !== null && (await context.db(filePasswords).get(entryId));
    if (record) await savePasswords(file.context, { ...record, waiting: [] });
  });
}
