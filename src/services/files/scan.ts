import { isDeepStrictEqual } from "node:util";
import { assembleEvidence } from "../../analysis/notes.ts";
import type { AnalysisPool } from "../../analysis/pool/pool.ts";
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
import { disownStrays } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { factsOf, INTERRUPTED, needsScan, scanFacts } from "../reports/judge.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { isPublic } from "../visibility.ts";
import { noteDamage, uncheckedCopy } from "./bytes.ts";
import { hasSameNames, nameMatchesOf, namesOf } from "./name-rules.ts";
import { forgetAllIfOff, MAX_PASSWORDS, passwordRecords, savePasswords } from "./passwords.ts";
import { FILE_SCAN, fileKind, type StoredFile } from "./records.ts";
import { fileRemoval } from "./remove.ts";
import { hasLocks, opensMore, type Unlocking, unlock } from "./unlock.ts";
import { askUpstream, recallUpstream } from "./upstream.ts";

export interface FileScan {
  pool: AnalysisPool;
  signal: AbortSignal;
  /** The entry whose names and waiting passwords are to be tried. */
  entryId?: number | null;
  /** False for a re-check. */
  isAsked?: boolean;
}

/** What a scan set out to do. */
interface Plan {
  file: StoredFile;
  answers: AwaitedScan | undefined;
  /** Whether it renews the report that all share, and with it those of all passwords. */
  renewsAll: boolean;
  passwords: FilePasswords[];
}

interface Result {
  plain: FileEvidence;
  unlocked: Map<number, Unlocking>;
  rulesVersion: string;
  /** For each entry that was scanned, as it was then. */
  named: Map<FileEntry, NameMatches | undefined>;
}

/** Undefined where no entry is left to scan for. */
async function openFile(context: Context, sha256: string, entryId: number | null): Promise<StoredFile | undefined> {
  const hasEntry = (file?: StoredFile) => file?.entries.some(({ _id }) => entryId === null || _id === entryId);
  const known = await Subject.read(context, fileKind, sha256);
  // A password is written after its job, so only the lock says that it is there.
  if (entryId === null && hasEntry(known) && known?.awaited(null)) return known;
  // The job is written a moment before its entry, under this lock. If the entry never came, its bytes are cleared away.
  return Subject.change(context, fileKind, sha256, async (file) => {
    await disownStrays(file, fileRemoval);
    return hasEntry(file) ? file : void (await fileRemoval.finish(file));
  });
}

async function planScan(context: Context, sha256: string, entryId: number | null): Promise<Plan | undefined> {
  const file = await openFile(context, sha256, entryId);
  if (!file) return undefined;
  // Trying a password leaves no trace on a report that others see and that is up to date.
  const renewsAll = entryId === null || !file.entries.some(isPublic) || (await needsScan(file));
  const records = entryId === null ? await passwordRecords(file) : await context.db(filePasswords).find({ sha256 });
  const passwords = records
    .filter(({ _id }) => renewsAll || _id === entryId)
    .map((record) => ({
      ...record,
      kept: context.settings.keepPasswords ? record.kept : [],
      waiting: record._id === entryId ? record.waiting : [],
    }));
  return { file, answers: file.awaited(entryId), renewsAll, passwords };
}

/** Undefined where the stored bytes are not the file's. */
async function examine(
  { file, passwords, renewsAll }: Plan,
  { pool, signal, isAsked, entryId }: FileScan,
): Promise<Result | undefined> {
  const { context, id: sha256 } = file;
  const copy = await uncheckedCopy(context, sha256);
  if (!copy) return undefined;
  try {
    const intel = context.intel.snapshot();
    const readsNames = Boolean(intel.namedRuleSets?.length);
    // A new name alone changes nothing in a shared report that is up to date.
    const known = readsNames && !renewsAll && passwords.length === 0 ? await file.evidence(file.report()) : undefined;
    const found = known ?? (await pool.gatherEvidence({ path: copy.path, intel, signal }));
    // A process that died before it hashed the file has said so itself.
    if (found.sha256 !== "" && found.sha256 !== sha256) return undefined;
    const entries = file.entries.filter(({ _id }) => renewsAll || _id === entryId);
    const scanAs = (names: string[]) => pool.gatherEvidence({ path: copy.path, intel, signal, names, namesOnly: true });
    const named = await matchNames(entries, found, readsNames ? scanAs : undefined);
    if (!named) return undefined;
    // A sweep of re-checks would spend the upstream's quota for the day.
    const mayAsk = isAsked && renewsAll && file.entries.some(isPublic);
    const withUpstream = await (mayAsk ? askUpstream(context, sha256) : recallUpstream(file));
    const scanWith = async (tried: string[]) =>
      withUpstream(await pool.gatherEvidence({ path: copy.path, intel, signal, passwords: tried }));
    const plain = withUpstream(found);
    const unlocked = new Map<number, Unlocking>();
    for (const record of passwords) unlocked.set(record._id, await unlock(context, plain, record, scanWith));
    return { plain, unlocked, named, rulesVersion: intel.version };
  } finally {
    await copy.release();
  }
}

/** Entries with the same names share a scan. Undefined where the bytes are not those of `shared`. */
async function matchNames(
  entries: FileEntry[],
  shared: FileEvidence,
  scanAs?: (names: string[]) => Promise<FileEvidence>,
): Promise<Result["named"] | undefined> {
  const named: Result["named"] = new Map();
  for (const entry of entries) {
    const twin = [...named.keys()].find((other) => hasSameNames(other, entry));
    const evidence = twin ? undefined : await scanAs?.(namesOf(entry));
    if (evidence?.sha256 && evidence.sha256 !== entry.sha256) return undefined;
    named.set(entry, twin ? named.get(twin) : evidence && nameMatchesOf(evidence, shared));
  }
  return named;
}

/** An entry that has gained a name meanwhile has another scan coming. */
async function recordNames(file: StoredFile, { named }: Result, { isAsked }: FileScan): Promise<void> {
  for (const [scanned, nameMatches] of named) {
    const entry = file.entries.find((entry) => entry._id === scanned._id && hasSameNames(entry, scanned));
    const isPoorerRecheck = !isAsked && Boolean(nameMatches?.gaps.length);
    if (!entry || isPoorerRecheck || isDeepStrictEqual(nameMatches, entry.nameMatches)) continue;
    await file.putEntry({ ...entry, nameMatches });
  }
}

export async function scanStoredFile(context: Context, sha256: string, scan: FileScan): Promise<void> {
  const plan = await planScan(context, sha256, scan.entryId ?? null);
  if (!plan) return;
  const result = await examine(plan, scan);
  await Subject.change(context, fileKind, sha256, async (file) => {
    if (file.entries.length === 0) return fileRemoval.finish(file);
    const unlockedIds: number[] = [];
    if (result) {
      file.head.damagedAt = undefined;
      if (plan.renewsAll) await recordShared(file, result, scan);
      await recordNames(file, result, scan);
      for (const entry of [...file.entries]) {
        const unlocking = result.unlocked.get(entry._id);
        if (plan.renewsAll || unlocking) await recordUnlocked(file, entry._id, result, scan);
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
    await dropTried(context, result);
  });
}

const failures = ({ unscanned }: FileEvidence): number =>
  unscanned.filter(({ cause }) => cause === "engine" || cause === "timeout").length;

/** An engine that is down during a re-check must not turn every report that it passes `incomplete`. */
function isPoorerRecheck(fresh: FileEvidence, earlier: FileEvidence | undefined, { isAsked }: FileScan): boolean {
  if (isAsked || !earlier || failures(fresh) <= failures(earlier)) return false;
  return judge(fresh.findings, false).securityLevel <= judge(earlier.findings, false).securityLevel;
}

async function recordShared(file: StoredFile, { plain, rulesVersion }: Result, scan: FileScan): Promise<void> {
  const { context } = file;
  const earlier = plain.unscanned.length > 0 ? await file.evidence(file.report()) : undefined;
  if (isPoorerRecheck(plain, earlier, scan)) return;
  const { evidence, carried } = carryOver(plain, earlier);
  await file.putReport(
    null,
    withListedParts(evidence, context.intel.lists(), carried),
    scanFacts(context, rulesVersion),
  );
}

/** An entry has a report of its own for as long as that shows more than the shared one. */
async function recordUnlocked(file: StoredFile, entryId: number, result: Result, scan: FileScan): Promise<void> {
  const { context } = file;
  const { plain, unlocked, rulesVersion } = result;
  const fresh = unlocked.get(entryId)?.evidence ?? plain;
  const report = file.report(entryId);
  if (!report && fresh === plain) return;
  if (!hasLocks(plain) && failures(plain) === 0) return file.dropReport(entryId);
  const earlier = await file.evidence(report);
  if (isPoorerRecheck(fresh, earlier, scan)) return;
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
async function dropTried(context: Context, result: Pick<Result, "unlocked"> | undefined): Promise<void> {
  for (const [entryId, { tried }] of result?.unlocked ?? []) {
    const record = tried.length > 0 && (await context.db(filePasswords).get(entryId));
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
function recordInterruption(context: Context, sha256: string, entryId: number | null): Promise<void> {
  return Subject.change(context, fileKind, sha256, async (file) => {
    if (file.entries.length === 0) return fileRemoval.finish(file);
    const known = (await file.evidence(file.report(entryId) ?? file.report())) ?? assembleEvidence([]);
    await file.putReport(entryId, amend(known, "lazaret", [], [INTERRUPTED]), scanFacts(context, ""));
    file.endScan(file.awaited(entryId));
    await settle(file, { entryIds: file.entries.map(({ _id }) => _id) });
    const record = entryId !== null && (await context.db(filePasswords).get(entryId));
    if (record) await savePasswords(context, { ...record, waiting: [] });
  });
}

function readTarget(target: string): { sha256: string; entryId: number | null } {
  const [sha256 = "", entryId] = target.split(".");
  return { sha256, entryId: entryId === undefined ? null : Number(entryId) };
}

export const fileScanning: Feature = {
  jobs: [
    {
      ...FILE_SCAN,
      async run(context, { target, input }, signal) {
        if (input.refreshRules) await context.intel.refresh();
        const { sha256, entryId } = readTarget(target);
        await scanStoredFile(context, sha256, { pool: context.pool, signal, entryId, isAsked: true });
      },
      giveUp(context, { target }) {
        const { sha256, entryId } = readTarget(target);
        return recordInterruption(context, sha256, entryId);
      },
    },
  ],
  chores: [forgetAllIfOff],
};
