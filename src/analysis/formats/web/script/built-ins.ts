// The functions of ECMAScript that a script can spell an address with. Each takes plain values and gives one back.
import { percentDecode } from "../../../url/unwrap.ts";
import { Closure, isPrimitive, joined, requireRoom, textOf, truthOf, Unknown, type Value } from "./values.ts";

export type Call = (callee: Value, values: Value[]) => Value;

const numberOf = (value: Value) => (value === undefined ? undefined : Number(textOf(value)));
const codesOf = (values: Value[]) => values.map((value) => Number(textOf(value)));
const fromCodes = (values: Value[]) => codesOf(values).reduce((text, code) => text + String.fromCharCode(code), "");

function listOf(value: Value): Value[] {
  if (typeof value !== "number") return Array.isArray(value) ? [...value] : [...textOf(value)];
  requireRoom(value);
  return Array.from({ length: value }, () => 0);
}

const FUNCTIONS = new Map<string, (values: Value[], call: Call) => Value>([
  ["atob", ([text]) => Buffer.from(textOf(text), "base64").toString("latin1")],
  ["decodeURIComponent", ([text]) => percentDecode(textOf(text))],
  ["decodeURI", ([text]) => percentDecode(textOf(text))],
  ["encodeURIComponent", ([text]) => textOf(text).replace(/[^\w.~\uf8ff-]/g, escaped)],
  ["escape", ([text]) => textOf(text).replace(/[%\x80-\xff]/g, escaped)],
  ["unescape", ([text]) => textOf(text).replace(/%u([\da-f]{4})|%([\da-f]{2})/gi, unescaped)],
  ["String", ([value]) => textOf(value)],
  ["URL", ([value]) => textOf(value)],
  ["Number", ([value]) => numberOf(value)],
  ["parseInt", ([text, radix]) => Number.parseInt(textOf(text), numberOf(radix))],
  ["Math.floor", ([value]) => Math.floor(Number(textOf(value)))],
  ["String.fromCharCode", fromCodes],
  ["String.fromCodePoint", fromCodes],
  ["TextDecoder().decode", ([codes]) => Buffer.from(codesOf(listOf(codes))).toString()],
  ["TextEncoder().encode", ([text]) => [...Buffer.from(textOf(text))]],
  ["Uint8Array", ([source]) => listOf(source)],
  ["Array", (values) => (values.length === 1 && typeof values[0] === "number" ? listOf(values[0]) : values)],
  ["Array.from", mapped],
  ["Uint8Array.from", mapped],
  ["JSON.parse", ([text]) => fromJson(textOf(text))],
]);

function escaped(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

function unescaped(_escape: string, wide?: string, narrow?: string): string {
  return String.fromCharCode(Number.parseInt(wide ?? narrow ?? "", 16));
}

function mapped([source, callback]: Value[], call: Call): Value {
  return listOf(source).map((item, at) => (callback ? call(callback, [item, at]) : item));
}

function fromJson(text: string): Value {
  const revive = (_key: string, value: unknown) =>
    typeof value === "object" && value && !Array.isArray(value) ? new Map(Object.entries(value)) : value;
  try {
    return JSON.parse(text, revive);
  } catch {
    return new Unknown();
  }
}

/** Undefined for a function that is not one of these, or that is given something unknown. */
export function callFunction(path: string, values: Value[], call: Call): Value {
  return values[0] instanceof Unknown ? undefined : FUNCTIONS.get(path)?.(values, call);
}

/** A pattern is used only if it cannot take long: no repeated group, and at most one open repetition. */
export function patternOf(source: string, flags: string): Value {
  if (/\)[*+{]|\\[1-9k]/.test(source) || source.length > 200 || source.split(/[*+]|,\}/).length > 2)
    return new Unknown();
  try {
    return new RegExp(source, flags);
  } catch {
    return new Unknown();
  }
}

export function callOnText(text: string, method: string, values: Value[], call: Call): Value {
  const [first, second] = values;
  const [from, to] = [numberOf(first), numberOf(second)];
  const pattern = first instanceof RegExp ? first : textOf(first);
  switch (method) {
    case "charAt":
    case "charCodeAt":
    case "codePointAt":
    case "at":
      return text[method](from ?? 0);
    case "slice":
    case "substring":
    case "substr":
      return text[method](from ?? 0, to);
    case "toLowerCase":
    case "toUpperCase":
    case "toString":
    case "trim":
      return text[method]();
    case "indexOf":
    case "lastIndexOf":
    case "includes":
    case "startsWith":
      return truthOf(text) === undefined ? new Unknown() : text[method](textOf(first));
    case "concat":
      return joined([text, ...values], "");
    case "split":
      return text.split(pattern);
    case "match":
      return pattern instanceof RegExp ? [...(text.match(pattern) ?? [])] : new Unknown();
    case "replace":
    case "replaceAll":
      return replaced(
        text,
        method === "replace" || pattern instanceof RegExp ? "replace" : method,
        pattern,
        second,
        call,
      );
    default:
      return new Unknown();
  }
}

function replaced(text: string, method: "replace" | "replaceAll", pattern: string | RegExp, by: Value, call: Call) {
  let length = text.length;
  return text[method](pattern, (...found: Value[]) => {
    const replacement =
      by instanceof Closure
        ? textOf(call(by, found.filter(isPrimitive)))
        : textOf(by).replace(/\$([&1-9])/g, (_, group: string) => textOf(found[Number(group) || 0] ?? ""));
    length += replacement.length;
    requireRoom(length);
    return replacement;
  });
}

export function callOnList(list: Value[], method: string, values: Value[], call: Call): Value {
  const [first, second] = values;
  const each = (item: Value, at: number) => call(first, [item, at, list]);
  switch (method) {
    case "join":
    case "toString":
      return joined(list, first === undefined ? "," : textOf(first));
    case "reverse":
    case "pop":
    case "shift":
      return list[method]();
    case "push":
    case "unshift":
      requireRoom(list.length + values.length);
      return list[method](...values);
    case "slice":
      return list.slice(numberOf(first), numberOf(second));
    case "concat":
      requireRoom(values.reduce((sum: number, value) => sum + (Array.isArray(value) ? value.length : 1), list.length));
      return list.concat(...values);
    case "indexOf":
      return list.indexOf(first);
    case "map":
    case "forEach":
      return list.map(each);
    case "filter":
      return list.filter((item, at) => truthOf(each(item, at)) !== false);
    case "reduce":
      return list
        .slice(values.length > 1 ? 0 : 1)
        .reduce((sum, item, at) => call(first, [sum, item, values.length > 1 ? at : at + 1]), second ?? list[0]);
    default:
      return new Unknown();
  }
}
