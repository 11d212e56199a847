// A condition in two forms: one that the store's indexes narrow down by, and the exact test of what they return.
import { allOf, anyOf, atLeast, below, contains, hasAny, noneOf, oneOf, type Where } from "../../store/query.ts";
import type { Searchable } from "../../store/records/reports.ts";
import type { Range } from "./query/ranges.ts";

export interface Matcher<T> {
  /** Holds for every card that passes `test`. */
  where: Where<T>;
  /** Whether it holds for no others. */
  exact: boolean;
  test(card: T): boolean;
}

export const NOTHING: Matcher<unknown> = { where: anyOf(), exact: true, test: () => false };
export const EVERYTHING: Matcher<unknown> = { where: {}, exact: true, test: () => true };

function onField<T>(field: keyof T, condition: unknown, test: (card: T) => boolean): Matcher<T> {
  return { where: { [field]: condition } as Where<T>, exact: true, test };
}

export function withAnyTerm<T extends Searchable>(terms: readonly string[]): Matcher<T> {
  const wanted = new Set(terms);
  if (wanted.size === 0) return NOTHING;
  return onField("terms", hasAny([...wanted]), (card) => card.terms.some((each) => wanted.has(each)));
}

export const withEveryTerm = <T extends Searchable>(terms: readonly string[]): Matcher<T> =>
  every(terms.map((each) => withAnyTerm<T>([each])));

export function among<T>(field: keyof T, values: readonly string[]): Matcher<T> {
  const wanted = new Set<unknown>(values);
  return wanted.size === 0 ? NOTHING : onField(field, oneOf(values), (card) => wanted.has(card[field]));
}

export const containing = <T>(field: keyof T, text: string): Matcher<T> =>
  onField(field, contains(text), (card) => String(card[field]).includes(text));

export function within<T>(field: keyof T, { least, limit }: Range): Matcher<T> {
  const bounds = [least === undefined ? [] : atLeast(least), limit === undefined ? [] : below(limit)].flat();
  const isOne = least !== undefined && limit === least + 1;
  return onField(field, isOne ? least : bounds.reduce((both, bound) => both.and(bound)), (card) => {
    const value = card[field];
    return typeof value === "number" && value >= (least ?? -Infinity) && value < (limit ?? Infinity);
  });
}

/** What the store cannot test. Use it beside something that it can. */
export const passing = <T>(test: (card: T) => boolean): Matcher<T> => ({ where: {}, exact: false, test });

export function every<T>(parts: readonly Matcher<T>[]): Matcher<T> {
  if (parts.some((part) => part === NOTHING)) return NOTHING;
  return {
    where: allOf(...parts.map((part) => part.where)),
    exact: parts.every((part) => part.exact),
    test: (card) => parts.every((part) => part.test(card)),
  };
}

export function some<T>(given: readonly Matcher<T>[]): Matcher<T> {
  const parts = given.filter((part) => part !== NOTHING);
  if (parts.length === 0) return NOTHING;
  return {
    where: anyOf(...parts.map((part) => part.where)),
    exact: parts.every((part) => part.exact),
    test: (card) => parts.some((part) => part.test(card)),
  };
}

export function not<T>(part: Matcher<T>): Matcher<T> {
  if (part === NOTHING) return EVERYTHING;
  return { where: part.exact ? noneOf(part.where) : {}, exact: part.exact, test: (card) => !part.test(card) };
}
