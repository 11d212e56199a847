import type { AnalysisPool } from "../../analysis/pool/pool.ts";
import type { FileEvidence } from "../../analysis/report.ts";
import { type FileEntry, filePasswords } from "../../store/records/submissions.ts";
import { disownStrays } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { refreshRulesIfAsked } from "../jobs/todays-rules.ts";
import { needsScan } from "../reports/judge.ts";
import { Subject } from "../reports/subject.ts";
import { isPublic } from "../visibility.ts";
import { uncheckedSample } from "./bytes.ts";
import { hasSameNames, nameMatchesOf, namesOf } from "./name-rules.ts";
import { forgetAllIfOff, passwordRecords } from "./passwords.ts";
import { type Plan, type Result, recordInterruption, recordScan } from "./record-scan.ts";
import { FILE_SCAN, fileKind, type StoredFile } from "./records.ts";
import { fileRemoval } from "./remove.ts";
import { type Unlocking, unlock } from "./unlock.ts";
import { askUpstream, recallUpstream } from "./upstream.ts";

export interface FileScan {
  pool: AnalysisPool;
  signal: AbortSignal;
  /** The entry whose names and waiting passwords are to be tried. */
  entryId?: number | null;
  /** False for a re-check. */
  isAsked?: boolean;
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
  const [first] = file.entries;
  const copy = first && (await uncheckedSample(context, first));
  if (!copy) return undefined;
  try {
    const intel = context.intel.snapshot();
    const knownHashes = { md5: first.md5, sha1: first.sha1, sha256 };
    const job = { path: copy.path, bytes: copy.bytes, knownHashes, intel, signal };
    const readsNames = Boolean(intel.namedRuleSets?.length);
    // A new name alone changes nothing in a shared report that is up to date.
    const known = readsNames && !renewsAll && passwords.length === 0 ? await file.evidence(file.report()) : undefined;
    const entries = file.entries.filter(({ _id }) => renewsAll || _id === entryId);
    const laterNames = readsNames && entries[0] ? namesOf(entries[0]) : undefined;
    let asFirst: FileEvidence | undefined;
    const onNamed = (evidence: FileEvidence): void => {
      asFirst = evidence;
    };
    const found = known ?? (await pool.gatherEvidence({ ...job, laterNames, onNamed }));
    // A process that died before it hashed the file has said so itself.
    if (found.sha256 !== "" && found.sha256 !== sha256) return undefined;
    const scanAs = async (entry: FileEntry) =>
      (entry === entries[0] && asFirst) || pool.gatherEvidence({ ...job, names: namesOf(entry), namesOnly: true });
    const named = await matchNames(entries, found, intel.namedSources ?? [], readsNames ? scanAs : undefined);
    if (!named) return undefined;
    // A sweep of re-checks would spend the upstream's quota for the day.
    const mayAsk = isAsked && renewsAll && file.entries.some(isPublic);
    const withUpstream = await (mayAsk ? askUpstream(context, sha256) : recallUpstream(file));
    const scanWith = async (tried: string[]) => withUpstream(await pool.gatherEvidence({ ...job, passwords: tried }));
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
  namedSources: string[],
  scanAs?: (entry: FileEntry) => Promise<FileEvidence>,
): Promise<Result["named"] | undefined> {
  const named: Result["named"] = new Map();
  for (const entry of entries) {
    const twin = [...named.keys()].find((other) => hasSameNames(other, entry));
    const evidence = twin ? undefined : await scanAs?.(entry);
    if (evidence?.sha256 && evidence.sha256 !== entry.sha256) return undefined;
    named.set(entry, twin ? named.get(twin) : evidence && nameMatchesOf(evidence, shared, namedSources));
  }
  return named;
}

export async function scanStoredFile(context: Context, sha256: string, scan: FileScan): Promise<void> {
  const plan = await planScan(context, sha256, scan.entryId ?? null);
  if (!plan) return;
  await recordScan(plan, await examine(plan, scan), scan.isAsked === true);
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
        await refreshRulesIfAsked(context, input);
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
