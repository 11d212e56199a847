import type { Document } from "mongodb";
import type { Filter, Test } from "../filter.ts";
import type { SortKey } from "../order.ts";
import { type CheckedChange, toJson } from "../values.ts";

// Nested keys can come from a sample. Those that BSON or the driver gives a meaning are stored percent-encoded.
const SPECIAL_KEY = /^[$%]|\0|^_bsontype$|^__proto__$/;
const escapeKey = (key: string): string => (SPECIAL_KEY.test(key) ? `%${encodeURIComponent(key)}` : key);
const unescapeKey = (key: string): string => (key[0] === "%" ? decodeURIComponent(key.slice(1)) : key);

const ORDINARY = { enumerable: true, writable: true, configurable: true };

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  const copy: Document = {};
  for (const key in value) {
    const [name, item] = [rename(key), renameKeys((value as Document)[key], rename)];
    // Assigning to this one would change the copy's prototype.
    if (name === "__proto__") Object.defineProperty(copy, name, { value: item, ...ORDINARY });
    else copy[name] = item;
  }
  return copy;
}

export const toDocument = (json: string): Document => renameKeys(JSON.parse(json), escapeKey) as Document;
export const fromDocument = <T>(document: Document): T => renameKeys(document, unescapeKey) as T;

export const toSort = (keys: SortKey[]): Record<string, 1 | -1> =>
  Object.fromEntries(keys.map((key) => [key.field, key.descending ? -1 : 1]));

/** A pipeline rather than $set and $inc: it can add to null, and it may be empty. */
export function toUpdate({ set, increment }: CheckedChange): Document[] {
  const fields: Document = { _id: "$_id" };
  for (const [field, value] of set) {
    fields[field] = value === undefined ? "$$REMOVE" : { $literal: toDocument(toJson(value)) };
  }
  for (const [field, step] of increment) fields[field] = { $add: [{ $ifNull: [`$${field}`, 0] }, step] };
  return [{ $set: fields }];
}

export function toQuery(filter: Filter): Document {
  if (!("parts" in filter)) return { [filter.field]: toOperator(filter) };
  if (filter.parts.length === 0) return filter.operator === "any" ? { _id: { $in: [] } } : {};
  return { [{ all: "$and", any: "$or", none: "$nor" }[filter.operator]]: filter.parts.map(toQuery) };
}

function toOperator(test: Test): unknown {
  switch (test.operator) {
    case "eq":
      return test.value;
    case "in":
    case "has":
      return { $in: test.values };
    case "contains":
      return { $regex: literalPattern(test.value) };
    case "startsWith":
      return { $regex: `^${literalPattern(test.value)}` };
    default:
      return { [`$${test.operator}`]: test.value };
  }
}

const literalPattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("\0", "\\x00");
