// Terms that can be run, but that will hardly find what was meant.
import { plural, shorten } from "../../format.ts";
import { type Query, termsOf } from "./query/parse.ts";
import { sizeRange } from "./query/ranges.ts";
import type { Term } from "./query/tokens.ts";
import { isKnownType, KNOWN_TYPES } from "./types.ts";

export interface Hint {
  text: string;
  knownTypes?: typeof KNOWN_TYPES;
}

function typeHint(terms: Term[]): Hint[] {
  const unknown = terms.filter(({ modifier, value }) => modifier === "type" && !isKnownType(value));
  if (unknown.length === 0) return [];
  const named = unknown.map(({ value }) => `“${shorten(value, 40)}”`).join(" or ");
  const text = `No type is called ${named}. type: takes a group, a type or a usual ending; for any other, write name:*.ending.`;
  return [{ text, knownTypes: KNOWN_TYPES }];
}

function sizeHint(term: Term): Hint[] {
  if (term.modifier !== "size" || !/^\d.*[kmg]i?b?$/i.test(term.value)) return [];
  const bytes = plural(sizeRange(term).least ?? 0, "byte");
  return [
    { text: `size:${term.value} means exactly ${bytes}. End it with + for larger files, or - for smaller ones.` },
  ];
}

export function hintsOn(query: Query): Hint[] {
  const terms = termsOf(query);
  return [...typeHint(terms), ...terms.flatMap(sizeHint)];
}
