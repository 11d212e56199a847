import { counters } from "../store/records/coordination.ts";
import type { Context } from "./context.ts";

/** Adds to a counter that all processes share, and returns its new value. */
export async function addTo(
  context: Context,
  id: string,
  amount: number,
  expiresAt: number | null = null,
): Promise<number> {
  const counter = await context.db(counters).upsert({ _id: id, value: 0, expiresAt }, { increment: { value: amount } });
  return counter.value;
}

export function nextId(context: Context, collection: { name: string }): Promise<number> {
  return addTo(context, `id:${collection.name}`, 1);
}
