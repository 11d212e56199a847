import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { unpack } from "../../store/packing.ts";
import { oneOf, type Where } from "../../store/query.ts";
import type { AwaitedScan, Head, Parts, ReportHead } from "../../store/records/reports.ts";
import { type Context, together } from "../context.ts";
import { enqueue, type JobRequest, jobId } from "../jobs/queue.ts";
import { withLock } from "../locks.ts";
import { ownTurn } from "../turns.ts";
import type { Sight } from "../visibility.ts";
import { dropBodiesExcept, readParts, reportId, storeEvidence } from "./bodies.ts";
import type { Depth, ReportFacts, SubjectKind, Types } from "./kind.ts";
import { parseWithoutPlot } from "./plot.ts";

export { reportId };

export function withSubjectLock<Result>(
  context: Context,
  kind: { name: string },
  id: string,
  work: () => Promise<Result>,
): Promise<Result> {
  return withLock(context, `${kind.name}:${id}`, work);
}

/** One file or URL: its head, and the evidence behind it. Changes count once `settle` has written them. */
export class Subject<T extends Types> {
  readonly context: Context;
  readonly kind: SubjectKind<T>;
  readonly head: Head<T["entry"]>;
  readonly #evidence = new Map<ReportHead, T["evidence"]>();
  #mayHaveSpentBodies = false;

  constructor(context: Context, kind: SubjectKind<T>, head: Head<T["entry"]>) {
    this.context = context;
    this.kind = kind;
    this.head = head;
  }

  /** For a look-up: one read. */
  static async read<T extends Types>(
    context: Context,
    kind: SubjectKind<T>,
    id: string,
  ): Promise<Subject<T> | undefined> {
    const head = await context.db(kind.heads).get(id);
    return head && new Subject(context, kind, head);
  }

  /** For a change: under the subject's lock, in one commit, and with the entries in place of the head's copies. */
  static change<T extends Types, Result>(
    context: Context,
    kind: SubjectKind<T>,
    id: string,
    work: (subject: Subject<T>) => Promise<Result>,
  ): Promise<Result> {
    const readAndWork = async (context: Context): Promise<Result> => {
      const [stored, entries] = await Promise.all([
        context.db(kind.heads).get(id),
        context.db(kind.entries).find({ [kind.field]: id } as Where<T["entry"]>),
      ]);
      entries.sort((a, b) => (a._id < b._id ? -1 : 1));
      return work(new Subject(context, kind, { _id: id, reports: [], awaited: [], ...stored, entries }));
    };
    return together(context, (grouped) => withSubjectLock(grouped, kind, id, () => readAndWork(grouped)));
  }

  get id(): string {
    return this.head._id;
  }

  get entries(): T["entry"][] {
    return this.head.entries;
  }

  async putEntry(entry: T["entry"]): Promise<void> {
    await this.context.db(this.kind.entries).put(entry);
    const at = this.entries.findIndex(({ _id }) => _id === entry._id);
    this.entries[at < 0 ? this.entries.length : at] = entry;
  }

  async deleteEntries(gone: readonly T["entry"][]): Promise<void> {
    const ids = gone.map(({ _id }) => _id);
    await this.context.db(this.kind.entries).delete({ _id: oneOf(ids) } as Where<T["entry"]>);
    this.head.entries = this.entries.filter(({ _id }) => !ids.includes(_id));
  }

  report(entryId: number | null = null): ReportHead | undefined {
    return this.head.reports.find((report) => report.entryId === entryId);
  }

  /** What the passwords of visible entries opened or, without any, the shared report. */
  reportsIn({ visible }: Sight<T["entry"]>): ReportHead[] {
    const opened = this.head.reports.filter(({ entryId }) => visible.some(({ _id }) => _id === entryId));
    const shared = this.report();
    return opened.length > 0 || !shared ? opened : [shared];
  }

  async evidence(report: ReportHead | undefined, depth: Depth = "whole"): Promise<T["evidence"] | undefined> {
    if (!report) return undefined;
    const known = this.#evidence.get(report);
    if (known) return known;
    if (report.brief && !report.hasBody && depth === "toSend") return parseWithoutPlot(report.brief);
    if (report.brief && (!report.hasBody || depth === "outline")) {
      const evidence: T["evidence"] = JSON.parse(report.brief);
      if (!report.hasBody) this.#evidence.set(report, evidence);
      return evidence;
    }
    const outlineParts = depth === "outline" ? report.outlineParts : undefined;
    const evidence = await this.#readBody(report, outlineParts ?? report.parts);
    if (!evidence) return this.#replacementOf(report, depth);
    if (!outlineParts) this.#evidence.set(report, evidence);
    return evidence;
  }

  async #readBody({ entryId }: ReportHead, parts: Parts | undefined): Promise<T["evidence"] | undefined> {
    const bodies = this.context.db(this.kind.bodies);
    if (!parts) {
      const body = await bodies.get(reportId(this.id, entryId));
      return body && unpack(body.evidence);
    }
    const evidence = await readParts(bodies, parts);
    await ownTurn();
    return evidence as T["evidence"] | undefined;
  }

  /** A body may go between the reads of a look-up. Then the one that took its place has to do, or else the outline. */
  async #replacementOf(report: ReportHead, depth: Depth): Promise<T["evidence"] | undefined> {
    const now = await Subject.read(this.context, this.kind, this.id);
    const newer = now?.report(report.entryId);
    if (now && newer && !isDeepStrictEqual(newer, report)) return now.evidence(newer, depth);
    return report.brief ? JSON.parse(report.brief) : undefined;
  }

  async putReport(entryId: number | null, evidence: T["evidence"], facts: ReportFacts): Promise<void> {
    const { context, kind, id: subject } = this;
    const stored = await storeEvidence(context.db(kind.bodies), { subject, entryId }, evidence, kind.outline);
    this.dropReport(entryId);
    const report = { ...facts, entryId, ...stored };
    this.head.reports.push(report);
    this.#evidence.set(report, evidence);
    // An earlier attempt may have been killed among its parts.
    if (stored.parts) this.#mayHaveSpentBodies = true;
  }

  dropReport(entryId: number | null): void {
    if (this.report(entryId)?.hasBody) this.#mayHaveSpentBodies = true;
    this.head.reports = this.head.reports.filter((report) => report.entryId !== entryId);
  }

  /** With an entry's id, it tries that entry's passwords, and is pending only for those who see the entry. */
  async requestScan(entryId: number | null, request: JobRequest): Promise<void> {
    await enqueue(this.context, this.kind.scan, reportId(this.id, entryId), request);
    if (!request.input && this.awaited(entryId)) return;
    this.head.awaited = [
      ...this.head.awaited.filter((scan) => scan.entryId !== entryId),
      { entryId, ticket: randomUUID() },
    ];
  }

  awaited(entryId: number | null): AwaitedScan | undefined {
    return this.head.awaited.find((scan) => scan.entryId === entryId);
  }

  /** `answered` is what was awaited when the scan began. */
  endScan(answered: AwaitedScan | undefined): void {
    this.head.awaited = this.head.awaited.filter(({ ticket }) => ticket !== answered?.ticket);
  }

  /** The jobs that may still change what these entries show. */
  awaitedJobs(visible: readonly T["entry"][]): string[] {
    return this.head.awaited
      .filter(({ entryId }) => entryId === null || visible.some(({ _id }) => _id === entryId))
      .map(({ entryId }) => jobId(this.kind.scan, reportId(this.id, entryId)));
  }

  async writeHead(): Promise<void> {
    await this.context.db(this.kind.heads).put(this.head);
    if (this.#mayHaveSpentBodies) await dropBodiesExcept(this.context.db(this.kind.bodies), this.id, this.head.reports);
    this.#mayHaveSpentBodies = false;
  }
}
