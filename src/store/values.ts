import type { AnySpec, Change, StoredRecord } from "./store.ts";

const FIELD_NAME = /^(_id|[A-Za-z]\w*)$/;
const ESCAPED_SURROGATE = /\\ud[89a-f]/;

/** Field names end up in SQL and in MongoDB paths, so only plain ones pass. */
export function checkField(field: string): string {
  if (!FIELD_NAME.test(field)) throw new TypeError(`${JSON.stringify(field)} is not a field name`);
  return field;
}

/** UTF-8 has no lone surrogates. They become U+FFFD in records and queries alike. */
export const wellFormed = (text: string): string => text.replace(/\p{Cs}/gu, "\ufffd");

export function checkId(id: unknown): string | number {
  if (typeof id === "string") return wellFormed(id);
  if (typeof id === "number" && Number.isSafeInteger(id)) return id;
  throw new TypeError("An _id must be text or a whole number");
}

export function toJson(value: unknown): string {
  const json = JSON.stringify(value);
  if (!ESCAPED_SURROGATE.test(json)) return json;
  return json.replace(/\\(?:\\|ud[89a-f]..)/g, (sequence) => (sequence.length === 2 ? sequence : "\ufffd"));
}

function checkLists(fields: object, spec: AnySpec): void {
  for (const field of spec.lists ?? []) {
    const list: unknown = Reflect.get(fields, field) ?? [];
    if (!Array.isArray(list) || list.some((item) => typeof item !== "string")) {
      throw new TypeError(`${spec.name}.${field} must be an array of strings`);
    }
  }
}

export function recordToJson(record: StoredRecord, spec: AnySpec): string {
  checkId(record._id);
  checkLists(record, spec);
  return toJson(record);
}

export interface CheckedChange {
  /** `undefined` removes the field. */
  set: [string, unknown][];
  increment: [string, number][];
}

export function checkChange<T>(change: Change<T>, spec: AnySpec): CheckedChange {
  checkLists(change.set ?? {}, spec);
  const set = Object.entries(change.set ?? {});
  const increment: [string, number][] = [];
  for (const [field, step] of Object.entries(change.increment ?? {})) {
    if (step === undefined) continue;
    if (typeof step !== "number" || !Number.isFinite(step)) throw new TypeError(`${field} must grow by a number`);
    increment.push([field, step]);
  }
  const touched = new Set(["_id"]);
  for (const [field] of [...set, ...increment]) {
    if (touched.has(checkField(field))) throw new TypeError(`A change cannot alter _id, or ${field} twice`);
    touched.add(field);
  }
  return { set, increment };
}

export function applyChange<T extends StoredRecord>(record: T, change: CheckedChange): T {
  const changed = { ...record, ...Object.fromEntries(change.set) };
  for (const [field, step] of change.increment) {
    const current: unknown = Reflect.get(changed, field) ?? 0;
    if (typeof current !== "number") throw new TypeError(`${field} is not a number`);
    Reflect.set(changed, field, current + step);
  }
  return changed;
}

/** A limit or a number to skip; `undefined` where there is no bound. */
export function checkCount(count: number | undefined): number | undefined {
  if (count === undefined || count === Infinity) return undefined;
  if (!Number.isSafeInteger(count) || count < 0) throw new TypeError("limit and skip must be whole numbers from 0");
  return count;
}

export function checkBlobKey(key: string): string {
  if (typeof key === "string" && /^[0-9a-f]{2,128}$/.test(key)) return key;
  throw new TypeError("A content key must be lower-case hex digits");
}
