import { oneOf, type Where } from "../../store/query.ts";
import { jobs } from "../../store/records/coordination.ts";
import { disownStrays } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { withBackstop } from "../jobs/backstop.ts";
import { jobId } from "../jobs/queue.ts";
import { DELETED_USER, isPublic } from "../visibility.ts";
import { dropBodiesExcept } from "./bodies.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { Overflow } from "./overflow.ts";
import { settle } from "./settle.ts";
import { reportId, Subject } from "./subject.ts";

/** Takes entries away from files or URLs, and with the last of them everything else. */
export class Removal<T extends Types> {
  /** Finishes a change that was cut short. */
  readonly tidy: JobKind;
  readonly #kind: SubjectKind<T>;
  readonly #release: (subject: Subject<T>) => Promise<void>;

  /** `release` removes what this kind keeps for entries that are no longer there. */
  constructor(kind: SubjectKind<T>, release: (subject: Subject<T>) => Promise<void>) {
    this.#kind = kind;
    this.#release = release;
    this.tidy = {
      name: `tidy-${kind.name}`,
      lane: "background",
      run: (context, { target }) =>
        Subject.change(context, kind, target, async (subject) => {
          await disownStrays(subject, this);
          // A scan that was killed before it could be recorded here must not be waited for.
          if (subject.entries.some((entry) => entry.verdict === null)) await subject.requestScan(null, { input: {} });
          await this.finish(subject);
        }),
    };
  }

  /** Runs several writes so that `tidy` makes up for a failure between them. */
  withBackstop<Result>({ context, id }: Subject<T>, work: () => Promise<Result>): Promise<Result> {
    return withBackstop(context, this.tidy, id, work);
  }

  /** Brings everything in line with the entries that are left. */
  async finish(subject: Subject<T>): Promise<void> {
    const { context, kind, id } = subject;
    if (subject.entries.length > 0) {
      await settle(subject);
    } else {
      await context.db(kind.heads).delete({ _id: id });
      await context.db(kind.cards).delete({ [kind.field]: id } as Where<T["card"]>);
      await new Overflow(subject).dropOthers();
    }
    await dropBodiesExcept(context.db(kind.bodies), id, subject.entries.length > 0 ? subject.head.reports : []);
    await this.#release(subject);
  }

  /** Returns how many went. */
  remove(context: Context, id: string, matches: (entry: T["entry"]) => boolean): Promise<number> {
    return Subject.change(context, this.#kind, id, async (subject) => {
      const gone = subject.entries.filter(matches);
      if (gone.length > 0) await this.withBackstop(subject, () => this.#delete(subject, gone));
      return gone.length;
    });
  }

  /** What was private goes with its account. What was public stays, under no name. */
  async disown(subject: Subject<T>, userId: string): Promise<void> {
    const owned = subject.entries.filter((entry) => entry.userId === userId);
    await this.withBackstop(subject, async () => {
      for (const entry of owned.filter(isPublic)) await subject.putEntry({ ...entry, userId: DELETED_USER });
      await this.#delete(
        subject,
        owned.filter((entry) => !isPublic(entry)),
      );
    });
  }

  async disownAll(context: Context, userId: string): Promise<void> {
    const next = () => context.db(this.#kind.entries).findOne({ userId } as Where<T["entry"]>);
    for (let entry = await next(); entry; entry = await next()) {
      context.closing.throwIfAborted();
      await Subject.change(context, this.#kind, this.#kind.idOf(entry), (subject) => this.disown(subject, userId));
    }
  }

  async #delete(subject: Subject<T>, gone: T["entry"][]): Promise<void> {
    const scans = gone.flatMap(({ _id }) =>
      typeof _id === "number" ? [jobId(this.#kind.scan, reportId(subject.id, _id))] : [],
    );
    await subject.deleteEntries(gone);
    await subject.context.db(jobs).delete({ _id: oneOf(scans) });
    await this.finish(subject);
  }
}
