// A large archive has more terms than a card should carry. They are kept in slices, and the card has one term for each.
import { setImmediate as nextTurn } from "node:timers/promises";
import { hasAny } from "../../store/query.ts";
import { termSlices } from "../../store/records/reports.ts";
import type { Context } from "../context.ts";
import { sha256Of } from "../digest.ts";
import type { Types } from "./kind.ts";
import type { Subject } from "./subject.ts";

/** These terms, and those of the slices that hold any of them. A card that has one of the result had one of these. */
export async function withSlicesOf(context: Context, terms: readonly string[]): Promise<string[]> {
  const slices = terms.length > 0 ? await context.db(termSlices).select(["_id"], { terms: hasAny(terms) }) : [];
  return [...terms, ...slices.map(({ _id }) => _id)];
}

/** One subject's slices, while its cards are written. A slice is named after its content, so a rescan rewrites few. */
export class Overflow<T extends Types> {
  readonly #context: Context;
  readonly #subject: string;
  readonly #needed = new Set<string>();
  #stored: Set<string> | undefined;

  constructor({ context, kind, id }: Pick<Subject<T>, "context" | "kind" | "id">) {
    this.#context = context;
    this.#subject = `${kind.name}:${id}`;
  }

  /** Returns the terms that stand for them. */
  async keep(slices: Iterable<string[]>): Promise<string[]> {
    const ids: string[] = [];
    for (const terms of slices) {
      await nextTurn();
      if (terms.length === 0) continue;
      const _id = `slice:${sha256Of(`${this.#subject} ${terms.join(" ")}`).slice(0, 32)}`;
      const isKnown = this.#needed.has(_id) || (await this.#storedIds()).has(_id);
      if (!isKnown) await this.#context.db(termSlices).put({ _id, subject: this.#subject, terms });
      this.#needed.add(_id);
      ids.push(_id);
    }
    return ids;
  }

  /** Removes those that were not asked to be kept. */
  async dropOthers(): Promise<void> {
    for (const _id of await this.#storedIds()) {
      if (this.#needed.has(_id)) continue;
      await this.#context.db(termSlices).delete({ _id });
      await nextTurn();
    }
  }

  async #storedIds(): Promise<Set<string>> {
    const read = () => this.#context.db(termSlices).select(["_id"], { subject: this.#subject });
    this.#stored ??= new Set((await read()).map(({ _id }) => _id));
    return this.#stored;
  }
}
