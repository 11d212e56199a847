import { plural } from "../../format.ts";
import { type FeedRecord, feedRecords } from "../../store/records/intel.ts";
import type { Store } from "../../store/store.ts";
import type { Builder } from "../build/builder.ts";
import { countsOf, kindsIn } from "../status.ts";

const ORPHAN_MILLISECONDS = 15 * 60_000;

/** Decides whether a download may replace a feed's last good copy, and keeps the copies in the store. */
export class Copies {
  readonly #store: Store;
  readonly #builder: Builder;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(store: Store, builder: Builder) {
    this.#store = store;
    this.#builder = builder;
  }

  /** Takes over the file and returns the change to its record, or throws the reason for refusing it. */
  async admit(
    path: string,
    sha256: string,
    before: Pick<FeedRecord, "sha256" | "holds">,
  ): Promise<Pick<FeedRecord, "sha256" | "formerSha256" | "holds" | "updatedAt">> {
    // One at a time: reading a full export takes as much memory as it is large.
    const reading = this.#turn.then(() => this.#builder.run("digestFeed", { path, sha256 }));
    this.#turn = reading.catch(() => {});
    const digest = await reading;
    const counts = countsOf(digest);
    const holds = kindsIn(counts);
    const total = holds.reduce((sum, kind) => sum + counts[kind], 0);
    const [problem] = digest.problems;
    const [example] = digest.examples;
    const first = problem
      ? `line ${problem.line}: ${problem.message}`
      : example && `line ${example.line}: ${example.reason}`;
    const hint = first ? ` (${first.replace(/\.$/, "")})` : "";
    if (total === 0) throw new Error(`it holds no usable rule or entry${hint}`);
    if (digest.badLines > total) {
      throw new Error(
        `it has ${plural(digest.badLines, "bad line")} and only ${plural(total, "entry", "entries")}${hint}`,
      );
    }
    if (before.holds.length > 0 && !holds.some((kind) => before.holds.includes(kind))) {
      throw new Error(`it used to hold ${before.holds.join(" and ")}, and now holds none`);
    }
    await this.#store.feeds.adopt(sha256, path);
    return { sha256, formerSha256: before.sha256, holds, updatedAt: Date.now() };
  }

  async sweep(): Promise<void> {
    const records = await this.#store.collection(feedRecords).select(["sha256", "formerSha256"], {});
    const used = new Set(records.flatMap((record) => [record.sha256, record.formerSha256]));
    for await (const { key, storedAt } of this.#store.feeds.list()) {
      if (!used.has(key) && storedAt < Date.now() - ORPHAN_MILLISECONDS) await this.#store.feeds.delete(key);
    }
  }
}
