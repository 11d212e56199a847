import { shorten } from "../../format.ts";
import type { Fact, Facts, Sign } from "../report.ts";

const MAX_FACT_TEXT = 4000;
const MAX_FACT_DEPTH = 8;
const LEFT_OUT = "…";
/** A character that takes more than one byte in JSON. */
const NOT_ONE_BYTE = /[^ !#-[\]-~]/;

export function jsonSize(value: unknown): number {
  if (typeof value === "string" && !NOT_ONE_BYTE.test(value)) return value.length + 2;
  return Buffer.byteLength(JSON.stringify(value));
}

export function clipSign({ name, level, reason, evidence, technique, source, author, about }: Sign): Sign {
  return {
    name: shorten(name, 200),
    level: Math.max(0, Math.min(100, level)),
    reason: shorten(reason, 1000),
    ...(evidence && { evidence: shorten(evidence, 1000) }),
    ...(technique && { technique: shorten(technique, 20) }),
    ...(source && { source: shorten(source, 200) }),
    ...(author && { author: shorten(author, 200) }),
    ...(about && { about: shorten(about, 2048) }),
  };
}

/** The leading items that together stay within `size` bytes of JSON. */
export function leadingItems<T>(items: readonly T[], size: number): T[] {
  let left = size;
  const end = items.findIndex((item) => {
    left -= jsonSize(item) + 1;
    return left < 0;
  });
  return items.slice(0, end < 0 ? undefined : end);
}

/** A copy of about `size` bytes at most, whose keys are safe in any object and any database. */
export function clipFacts(facts: Facts, size: number): Facts {
  let left = size;

  function clip(value: Fact, depth: number): Fact {
    if (value === null || typeof value !== "object") {
      const kept = typeof value === "string" ? shorten(value, MAX_FACT_TEXT) : value;
      left -= jsonSize(kept) + 1;
      return kept;
    }
    left -= 3;
    if (depth > MAX_FACT_DEPTH) return LEFT_OUT;
    if (!Array.isArray(value)) return clipObject(value, depth);
    const items: Fact[] = [];
    // One long list must leave room for the facts after it.
    const floor = left / 4;
    for (const item of value) {
      if (left <= floor) return [...items, LEFT_OUT];
      items.push(clip(item ?? null, depth + 1));
    }
    return items;
  }

  function clipObject(value: { [name: string]: Fact | undefined }, depth: number): Fact {
    const entries: [string, Fact][] = [];
    for (const [name, item] of Object.entries(value)) {
      if (left <= 0) break;
      if (item === undefined) continue;
      const key = safeKey(name);
      left -= jsonSize(key) + 1;
      entries.push([key, clip(item, depth + 1)]);
    }
    return Object.fromEntries(entries);
  }

  return clipObject(facts, 0) as Facts;
}

function safeKey(name: string): string {
  const key = shorten(name, 100).replaceAll("\0", "");
  return key in Object.prototype || key === "toJSON" || key.startsWith("$") ? `(${key})` : key;
}
