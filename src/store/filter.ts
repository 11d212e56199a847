import { Combination, Condition, type Operator, type Scalar, type Where } from "./query.ts";
import type { AnySpec } from "./store.ts";
import { checkField, wellFormed } from "./values.ts";

/** MongoDB limits the length of a pattern. */
const LONGEST_SEARCH = 8000;

export type Bound = "lt" | "lte" | "gt" | "gte";

export type Test = { field: string } & (
  | { operator: "eq" | "ne"; value: Scalar }
  | { operator: Bound; value: string | number }
  | { operator: "contains" | "startsWith"; value: string }
  | { operator: "in"; values: (string | number)[] }
  | { operator: "has"; values: string[] }
);

/** A Where that has been checked and simplified, so that both stores translate the same thing. */
export type Filter = Test | { operator: "all" | "any" | "none"; parts: Filter[] };

export function toFilter<T>(where: Where<T>, spec: AnySpec): Filter {
  if (where instanceof Combination) {
    const parts = where.parts.map((part) => toFilter(part, spec));
    return combine(where.operator, parts);
  }
  if (typeof where !== "object" || where === null || Array.isArray(where) || where instanceof Condition) {
    throw new TypeError(`A query on ${spec.name} must be an object of fields`);
  }
  const tests: Test[] = [];
  for (const [field, value] of Object.entries(where)) {
    checkField(field);
    if (!(value instanceof Condition)) tests.push(toTest(spec, field, "eq", value));
    else for (const [operator, operand] of value.tests) tests.push(toTest(spec, field, operator, operand));
  }
  return combine("all", tests);
}

/** The filters that must all hold. */
export const conjuncts = (filter: Filter): Filter[] => (filter.operator === "all" ? filter.parts : [filter]);

function combine(operator: "all" | "any" | "none", given: Filter[]): Filter {
  const absorbed = operator === "all" ? "all" : "any";
  const parts = given.flatMap((part) => (part.operator === absorbed ? part.parts : [part]));
  return operator !== "none" && parts.length === 1 && parts[0] ? parts[0] : { operator, parts };
}

function toTest(spec: AnySpec, field: string, operator: Operator | "eq", operand: unknown): Test {
  const refuse = (reason: string): never => {
    throw new TypeError(`A query on ${spec.name}.${field} ${reason}`);
  };
  const text = (value: unknown): string => (typeof value === "string" ? wellFormed(value) : refuse("needs text"));
  const key = (value: unknown): string | number => {
    if (typeof value === "string") return wellFormed(value);
    return typeof value === "number" && Number.isFinite(value) ? value : refuse("needs a single plain value");
  };
  const several = (): unknown[] => (Array.isArray(operand) ? operand : refuse("needs an array"));

  const isList = spec.lists?.includes(field) ?? false;
  if (isList !== (operator === "has" || operator === "hasAny")) {
    refuse(isList ? "must use has or hasAny" : "cannot use has or hasAny: the field is not declared under lists");
  }
  switch (operator) {
    case "eq":
    case "ne":
      return { field, operator, value: operand === null || typeof operand === "boolean" ? operand : key(operand) };
    case "in":
      return { field, operator, values: several().map(key) };
    case "has":
      return { field, operator, values: [text(operand)] };
    case "hasAny":
      return { field, operator: "has", values: several().map(text) };
    case "contains":
    case "startsWith":
      if (text(operand).length > LONGEST_SEARCH) refuse(`can look for at most ${LONGEST_SEARCH} characters`);
      return { field, operator, value: text(operand) };
    default:
      return { field, operator, value: operand === Infinity || operand === -Infinity ? operand : key(operand) };
  }
}
