export type Scalar = string | number | boolean | null;

export type Operator = "ne" | "lt" | "lte" | "gt" | "gte" | "in" | "has" | "hasAny" | "contains" | "startsWith";

/** A class, so that an object out of a request body can never pass for a condition. */
export class Condition {
  readonly tests: readonly (readonly [Operator, Scalar | readonly Scalar[]])[];

  constructor(...tests: (readonly [Operator, Scalar | readonly Scalar[]])[]) {
    this.tests = tests;
  }

  and(other: Condition): Condition {
    return new Condition(...this.tests, ...other.tests);
  }
}

export const isNot = (value: Scalar): Condition => new Condition(["ne", value]);
export const below = (value: string | number): Condition => new Condition(["lt", value]);
export const atMost = (value: string | number): Condition => new Condition(["lte", value]);
export const above = (value: string | number): Condition => new Condition(["gt", value]);
export const atLeast = (value: string | number): Condition => new Condition(["gte", value]);
export const oneOf = (values: readonly (string | number)[]): Condition => new Condition(["in", values]);
/** For a field that the collection declares under `lists`. */
export const has = (value: string): Condition => new Condition(["has", value]);
export const hasAny = (values: readonly string[]): Condition => new Condition(["hasAny", values]);
/** Literal and case-sensitive. */
export const contains = (text: string): Condition => new Condition(["contains", text]);
export const startsWith = (text: string): Condition => new Condition(["startsWith", text]);

export class Combination<T> {
  readonly operator: "all" | "any" | "none";
  readonly parts: readonly Where<T>[];

  constructor(operator: "all" | "any" | "none", parts: readonly Where<T>[]) {
    this.operator = operator;
    this.parts = parts;
  }
}

/** Top-level fields that must all match. `null` matches a missing field too; `undefined` is an error. */
export type Fields<T> = { [Field in keyof T]?: Extract<T[Field], Scalar> | null | Condition };
export type Where<T> = Fields<T> | Combination<T>;

export const allOf = <T>(...parts: Where<T>[]): Where<T> => new Combination("all", parts);
export const anyOf = <T>(...parts: Where<T>[]): Where<T> => new Combination("any", parts);
export const noneOf = <T>(...parts: Where<T>[]): Where<T> => new Combination("none", parts);
