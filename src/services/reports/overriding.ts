// A report derives its verdict when it is read. This takes a changed override to the copies in lists and search.

import { setImmediate as nextTurn } from "node:timers/promises";
import { above, hasAny, type Where } from "../../store/query.ts";
import type { Order } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Feature, JobKind } from "../feature.ts";
import { fileKind } from "../files/records.ts";
import { enqueue } from "../jobs/queue.ts";
import { LEASE } from "../locks.ts";
import { SECOND } from "../time.ts";
import { urlKind } from "../urls/records.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { withSlicesOf } from "./overflow.ts";
import { settleAgain } from "./settle.ts";

const BATCH = 200;
/** For how long the administrator's own request works before it leaves the rest to the job. */
const WHILE_WAITING = SECOND;
/** A scan that was being recorded during the change has written its card by then. */
const SECOND_PASS_DELAY = SECOND;

/** The ids of the subjects whose cards have this mark, oldest first. */
export async function* subjectsMarked<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  mark: string,
): AsyncGenerator<string> {
  const field = kind.field as keyof T["card"] & string;
  const options = { order: ["_id"] as Order<T["card"]>, limit: BATCH };
  const terms = hasAny(await withSlicesOf(context, [mark]));
  for (let onward = {}; ; await nextTurn()) {
    const cards = await context
      .db(kind.cards)
      .select(["_id", field], { terms, ...onward } as Where<T["card"]>, options);
    yield* new Set(cards.map((card) => String(card[field])));
    const last = cards[BATCH - 1];
    if (!last) return;
    onward = { _id: above(last._id) };
  }
}

async function settleMarked(context: Context, mark: string, mayGoOn: () => boolean): Promise<void> {
  async function settleKind<T extends Types>(kind: SubjectKind<T>): Promise<void> {
    for await (const id of subjectsMarked(context, kind, mark)) {
      if (!mayGoOn()) return;
      await settleAgain(context, kind, id);
      await nextTurn();
    }
  }
  await settleKind(urlKind);
  await settleKind(fileKind);
}

const applyOverride: JobKind = {
  name: "apply-override",
  lane: "transfer",
  async run(context, { target: mark }, signal) {
    await settleMarked(context, mark, () => !signal.aborted);
    signal.throwIfAborted();
  },
};

/** Makes a change to the override with this mark, and sees that every copy follows, whatever is killed. */
export async function withOverrideApplied(context: Context, mark: string, change: () => Promise<void>): Promise<void> {
  await enqueue(context, applyOverride, mark, { delay: LEASE, input: {} });
  await change();
  await enqueue(context, applyOverride, mark, { delay: SECOND_PASS_DELAY, input: {}, isSooner: true });
  const until = Date.now() + WHILE_WAITING;
  await settleMarked(context, mark, () => Date.now() < until);
}

export const overriding: Feature = { jobs: [applyOverride] };
