// The values of a script that is read, not run. None of them refers to anything of this process.
import type { Function as FunctionNode } from "acorn";

/** Whatever only a browser would know. `path` is how the script reached it, such as `location.href`. */
export class Unknown {
  readonly path: string;
  /** What the script has set on it, or what the page's markup gives it. */
  readonly fields: Fields;

  constructor(path = "?", fields: Fields = new Map()) {
    this.path = path.slice(-100);
    this.fields = fields;
  }
}

export class Closure {
  readonly node: FunctionNode;
  readonly scope: Scope;

  constructor(node: FunctionNode, scope: Scope) {
    this.node = node;
    this.scope = scope;
  }
}

export class Scope {
  readonly names: Fields = new Map();
  readonly outer: Scope | undefined;

  constructor(outer?: Scope) {
    this.outer = outer;
  }

  /** The scope that has the name, or else the global one. */
  holderOf(name: string): Scope {
    return this.names.has(name) || !this.outer ? this : this.outer.holderOf(name);
  }
}

export type Primitive = string | number | boolean | null | undefined;
export type Fields = Map<string, Value>;
export type Value = Primitive | Value[] | Fields | RegExp | Closure | Unknown;

/** Stands in a string for a part that is not known, such as the reader's address after a link. */
export const GAP = "\uf8ff";
const LONGEST_VALUE = 2_000_000;

export class TooMuchWork extends Error {}

export const isPrimitive = (value: Value): value is Primitive => value === null || typeof value !== "object";

export function textOf(value: Value): string {
  if (!Array.isArray(value)) return isPrimitive(value) ? String(value) : GAP;
  return joined(value, ",");
}

export function joined(items: Value[], separator: string): string {
  const texts = items.map((item) => (isPrimitive(item) ? String(item ?? "") : GAP));
  requireRoom(texts.reduce((length, text) => length + text.length + separator.length, 0));
  return texts.join(separator);
}

export function requireRoom(length: number): void {
  if (length > LONGEST_VALUE) throw new TooMuchWork();
}

/** Undefined where it is not known. */
export function truthOf(value: Value): boolean | undefined {
  return value instanceof Unknown || (typeof value === "string" && value.includes(GAP)) ? undefined : Boolean(value);
}

const ARITHMETIC = new Map<string, (a: number, b: number) => Primitive>([
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["/", (a, b) => a / b],
  ["%", (a, b) => a % b],
  ["**", (a, b) => a ** b],
  ["^", (a, b) => a ^ b],
  ["&", (a, b) => a & b],
  ["|", (a, b) => a | b],
  ["<<", (a, b) => a << b],
  [">>", (a, b) => a >> b],
  [">>>", (a, b) => a >>> b],
]);

const COMPARISONS = new Map<string, (a: string | number, b: string | number) => boolean>([
  ["<", (a, b) => a < b],
  [">", (a, b) => a > b],
  ["<=", (a, b) => a <= b],
  [">=", (a, b) => a >= b],
  ["==", (a, b) => a === b],
  ["!=", (a, b) => a !== b],
]);

export function operate(operator: string, a: Value, b: Value): Value {
  const isText = (value: Value) => typeof value === "string" || Array.isArray(value);
  if (operator === "+" && (isText(a) || isText(b))) {
    const sum = textOf(a) + textOf(b);
    requireRoom(sum.length);
    return sum;
  }
  if (!isPrimitive(a) || !isPrimitive(b) || truthOf(a) === undefined || truthOf(b) === undefined) return new Unknown();
  if (operator === "===" || operator === "!==") return (a === b) === (operator === "===");
  const compare = COMPARISONS.get(operator);
  if (compare) return typeof a === "string" && typeof b === "string" ? compare(a, b) : compare(+(a ?? 0), +(b ?? 0));
  return ARITHMETIC.get(operator)?.(Number(a), Number(b)) ?? new Unknown();
}

export function operateOnOne(operator: string, value: Value): Value {
  if (operator === "void") return undefined;
  if (truthOf(value) === undefined) return new Unknown();
  if (operator === "!") return !value;
  if (operator === "typeof") return value instanceof Closure ? "function" : typeof value;
  const number = Number(isPrimitive(value) ? value : textOf(value));
  return operator === "-" ? -number : operator === "~" ? ~number : number;
}
