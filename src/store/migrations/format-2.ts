// Format 1 kept search terms and tallies on each entry, and one finished report in each record of `file_reports` and
// `url_reports`. Each file or URL is converted on its own: its head marks the point after which the old records may go.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Evidence, FileAnalysis, UrlAnalysis } from "../../analysis/report.ts";
import { MAX_BRIEF, pack, unpack } from "../packing.ts";
import { above, isNot, oneOf } from "../query.ts";
import { auditEvents } from "../records/accounts.ts";
import { type Job, jobs } from "../records/coordination.ts";
import { overrideRecords } from "../records/intel.ts";
import { type Head, type ReportHead, UNSETTLED } from "../records/reports.ts";
import { type AnyEntry, filePasswords, type VerdictChange } from "../records/submissions.ts";
import type { Backend, Collection, StoredRecord } from "../store.ts";
import { fileEvidenceOf, urlEvidenceOf } from "./format-1-evidence.ts";

const BATCH = 100;
const SEARCH_FIELDS = ["securityLevel", "positives", "analysedAt", "firstSeenAt", "lastSeenAt", "timesSeen"];

type OldEntry = AnyEntry & {
  terms: string[];
  positives: number;
  analysedAt: number | null;
  firstSeenAt: number;
  lastSeenAt: number;
  timesSeen: number;
  searchName?: string;
  hasOwnReport?: boolean;
};

interface OldReport {
  _id: string;
  subject: string;
  /** Absent once the record is a body of format 2. */
  analysis?: string;
  analysedAt: number;
  rulesVersion: string;
  protection: string;
  history: VerdictChange[];
}

interface Converted {
  old: OldReport;
  head: ReportHead;
  json: string;
  evidence: Evidence;
}

const KINDS = [
  { name: "file", field: "sha256", formerIndexes: [...SEARCH_FIELDS, "size"] },
  { name: "url", field: "urlId", formerIndexes: SEARCH_FIELDS },
] as const;

type Kind = (typeof KINDS)[number];

export async function toFormat2(store: Backend): Promise<void> {
  const overriddenSince = await firstOverride(store);
  for (const kind of KINDS) {
    await store.dropIndexes({
      name: `${kind.name}s`,
      indexes: kind.formerIndexes.map((field) => [field]),
      lists: ["terms"],
    });
    const conversion = new Conversion(store, kind, overriddenSince);
    for await (const subject of conversion.subjects()) await conversion.convert(subject);
  }
  await store.collection(jobs).insert(upgradeJob());
}

/** No report says that a switched-off rule or an allowed domain removed a finding, so any since the first may lack one. */
async function firstOverride(store: Backend): Promise<number> {
  const inForce = await store.collection(overrideRecords).findOne({ kind: isNot("hash") }, ["createdAt"]);
  const actions = oneOf(["rule-switched-off", "allowance-added"]);
  const logged = await store.collection(auditEvents).findOne({ action: actions }, ["at"]);
  return Math.min(inForce?.createdAt ?? Infinity, logged?.at ?? Infinity);
}

/** What needs a scan or today's way of judging is left to the workers. */
function upgradeJob(): Job {
  const now = Date.now();
  return {
    _id: "finish-upgrade:2",
    kind: "finish-upgrade",
    target: "2",
    lane: "background",
    userId: "",
    rank: 0,
    input: {},
    availableAt: now,
    leaseId: null,
    attempts: 0,
    revision: 0,
    createdAt: now,
  };
}

class Conversion {
  readonly #store: Backend;
  readonly #kind: Kind;
  readonly #overriddenSince: number;
  readonly #entries: Collection<StoredRecord & Record<string, unknown>>;
  readonly #reports: Collection<OldReport>;
  readonly #heads: Collection<Head<AnyEntry>>;

  constructor(store: Backend, kind: Kind, overriddenSince: number) {
    this.#store = store;
    this.#kind = kind;
    this.#overriddenSince = overriddenSince;
    this.#entries = store.collection({ name: `${kind.name}s` });
    this.#reports = store.collection({ name: `${kind.name}_reports` });
    this.#heads = store.collection({ name: `${kind.name}_heads` });
  }

  async *subjects(): AsyncGenerator<string> {
    const { field } = this.#kind;
    for (let last: string | undefined = ""; last !== undefined; ) {
      const batch = await this.#entries.select([field], { [field]: above(last) } as object, {
        order: [field],
        limit: BATCH,
      });
      const subjects: string[] = [...new Set(batch.map((entry) => String(entry[field])))];
      yield* subjects;
      last = subjects.at(-1);
    }
  }

  async convert(subject: string): Promise<void> {
    // The lease on the migration is renewed by a timer.
    await nextTurn();
    const old = (await this.#reports.find({ subject })).filter((report) => report.analysis !== undefined);
    const reports = await Promise.all(old.map((report) => this.#read(report)));
    const head = (await this.#heads.get(subject)) ?? (await this.#writeHead(subject, reports));
    for (const { old, head: report, json } of reports) {
      if (report.hasBody) await this.#reports.put({ _id: old._id, subject, evidence: await pack(json) } as never);
      else await this.#reports.delete({ _id: old._id });
    }
    await this.#entries.putMany(head.entries.map((entry) => ({ ...entry })));
  }

  async #read(old: OldReport): Promise<Converted> {
    const { _id, analysedAt, rulesVersion, protection } = old;
    const entryId = _id.includes(".") ? Number(_id.split(".")[1]) : null;
    const analysis = await unpack<FileAnalysis | UrlAnalysis>(old.analysis ?? "");
    const evidence = "url" in analysis ? urlEvidenceOf(analysis) : fileEvidenceOf(analysis, entryId !== null);
    const json = JSON.stringify(evidence);
    const hasBody = json.length > MAX_BRIEF;
    // The time of a visit was not kept, so none counts as fresh.
    const head = { entryId, analysedAt, rulesVersion, protection, hasBody, brief: hasBody ? null : json };
    return { old, head, json, evidence };
  }

  async #writeHead(subject: string, reports: Converted[]): Promise<Head<AnyEntry>> {
    const old = (await this.#entries.find({ [this.#kind.field]: subject } as object)) as unknown as OldEntry[];
    old.sort((a, b) => (a._id < b._id ? -1 : 1));
    const wasOverridden = ({ old: { analysedAt }, evidence }: Converted) =>
      analysedAt >= this.#overriddenSince || evidence.unscanned.some((gap) => gap.isExcusable);
    const lacksShared = reports.length > 0 && reports.every(({ head }) => head.entryId !== null);
    const needsRescan = lacksShared || reports.some(wasOverridden);
    const isPlain = ({ head, evidence }: Converted) =>
      head.entryId === null && !head.hasBody && evidence.findings.length + evidence.unscanned.length === 0;
    const isSettled = !needsRescan && old.length === 1 && old[0]?.securityLevel === 0 && reports.every(isPlain);
    const cards = this.#store.collection<StoredRecord>({ name: `${this.#kind.name}_cards` });
    await cards.putMany(old.map((entry) => cardOf(entry, isSettled)));
    const head = {
      _id: subject,
      entries: old.map((entry) => entryOf(entry, historyOf(entry, old, reports))),
      reports: reports.map((report) => report.head),
      awaited: await this.#awaitedScans(subject, old),
      ...(needsRescan && { needsRescan }),
    };
    await this.#heads.put(head);
    return head;
  }

  /** A password used to wait in its job. */
  async #awaitedScans(subject: string, entries: OldEntry[]): Promise<Head<AnyEntry>["awaited"]> {
    const targets = [subject, ...entries.filter((entry) => entry.hasOwnReport).map(({ _id }) => `${subject}.${_id}`)];
    const table = this.#store.collection(jobs);
    const queued = await table.find({ _id: oneOf(targets.map((target) => `scan-${this.#kind.name}:${target}`)) });
    const awaited: Head<AnyEntry>["awaited"] = [];
    for (const { _id, target, input } of queued) {
      const entryId = target === subject ? null : Number(target.split(".")[1]);
      if (entryId !== null && typeof input.sealedPassword === "string") {
        await this.#store
          .collection(filePasswords)
          .put({ _id: entryId, sha256: subject, kept: [], waiting: [input.sealedPassword] });
        await table.updateOne({ _id }, { set: { input: {} } });
      }
      awaited.push({ entryId, ticket: _id });
    }
    return awaited;
  }
}

function entryOf(old: OldEntry, history: VerdictChange[]): AnyEntry {
  const moved = new Set([
    "terms",
    "searchName",
    "hasOwnReport",
    ...SEARCH_FIELDS.filter((field) => field !== "securityLevel"),
  ]);
  return { ...Object.fromEntries(Object.entries(old).filter(([field]) => !moved.has(field))), history } as AnyEntry;
}

/** As much as its owner was shown. Earlier scans may have been for someone's private entry. */
function historyOf(entry: OldEntry, all: OldEntry[], reports: Converted[]): VerdictChange[] {
  const { verdict, securityLevel, createdAt } = entry;
  if (verdict === null) return [];
  const visible = all.filter((other) => !other.private || other === entry);
  const first = Math.min(...visible.map((other) => other.createdAt));
  const report = [entry._id, null].map((id) => reports.find(({ head }) => head.entryId === id)).find(Boolean);
  const history = report?.old.history.filter(({ at }) => at >= first) ?? [];
  return history.length > 0 ? history : [{ at: createdAt, verdict, securityLevel }];
}

/** One card an entry, as it was searched before. Settling merges them. */
function cardOf(entry: OldEntry, isSettled: boolean): StoredRecord {
  const { _id, createdAt, firstSeenAt, lastSeenAt, timesSeen, securityLevel, positives, analysedAt } = entry;
  const hashes = "sha256" in entry ? [entry.md5, entry.sha1, entry.sha512] : [];
  const card = {
    _id,
    entryIds: [_id],
    private: entry.private,
    userId: entry.private ? entry.userId : "",
    createdAt,
    firstSeenAt,
    lastSeenAt,
    timesSeen,
    securityLevel,
    positives,
    analysedAt,
    terms: [...entry.terms, ...hashes.map((hex) => `is:${hex}`), ...(isSettled ? [] : [UNSETTLED])],
    digest: "",
    ...("sha256" in entry
      ? { sha256: entry.sha256, size: entry.size, type: entry.type, searchName: entry.searchName }
      : { urlId: entry.urlId, url: entry.url }),
  };
  return card;
}
