import type { AnySpec } from "./store.ts";
import { checkField } from "./values.ts";

export interface SortKey {
  field: string;
  descending: boolean;
}

export interface Index {
  name: string;
  keys: SortKey[];
  unique: boolean;
}

/** Ties are broken by `_id`, in the direction of the last field, so that both stores give the same pages. */
export function sortKeys(order: readonly string[], spec: AnySpec): SortKey[] {
  const keys = order.map((entry) => ({ field: checkField(entry.replace(/^-/, "")), descending: entry[0] === "-" }));
  const last = keys.at(-1);
  const isSorted = (field: string): boolean => keys.some((key) => key.field === field);
  if (!last || isSorted("_id") || spec.unique?.some((fields) => fields.every(isSorted))) return keys;
  return [...keys, { field: "_id", descending: last.descending }];
}

/** The unique keys and the declared indexes, each with the tie-break that `sortKeys` asks for. */
export function indexesOf(spec: AnySpec): Index[] {
  const indexes = new Map<string, Index>();
  const add = (order: readonly string[], unique: boolean): void => {
    const keys = sortKeys(order, spec);
    if (keys[0]?.field === "_id") return;
    const fields = keys.map((key) => (key.descending ? `-${key.field}` : key.field));
    const name = `${spec.name}${unique ? " unique" : ""}(${fields})`;
    indexes.set(name, { name, keys, unique });
  };
  for (const fields of spec.unique ?? []) add(fields, true);
  for (const order of spec.indexes ?? []) add(order, false);
  return [...indexes.values()];
}
