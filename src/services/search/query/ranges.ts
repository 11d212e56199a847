// Numbers and times as VirusTotal's modifiers write them: `N` is exactly, `N+` is N or more, `N-` is less than N.
import { DAY, HOUR, SECOND } from "../../time.ts";
import { QueryError } from "./error.ts";
import type { Term } from "./tokens.ts";

/** From `least` up to, but without, `limit`. */
export interface Range {
  least?: number;
  limit?: number;
}

const UNITS: Record<string, number> = { "": 1, k: 1024, m: 1024 ** 2, g: 1024 ** 3 };
const SIZE = /^([<>]=?)?(\d{1,15}(?:\.\d+)?)(?:([kmg])i?)?(?:b|bytes?)?([+-]?)$/i;

function toRange(start: number, width: number, sign: string | undefined): Range {
  if (sign === "+") return { least: start };
  return sign === "-" ? { limit: start } : { least: start, limit: start + width };
}

export function countRange(term: Term): Range {
  const [, digits, sign] = /^(\d{1,9})([+-]?)$/.exec(term.value) ?? [];
  if (!digits) throw new QueryError(`${term.modifier}: takes a whole number, such as 2, 2+ or 6-.`, term);
  return toRange(Number(digits), 1, sign);
}

export function sizeRange(term: Term): Range {
  // A comma before three digits groups them, and any other is a decimal mark.
  const value = term.value.replace(/\s|,(?=\d{3}(?!\d))/g, "").replace(",", ".");
  const [, comparison, digits, unit = "", sign] = SIZE.exec(value) ?? [];
  if (!digits || (comparison && sign))
    throw new QueryError("size: takes bytes, KB, MB or GB, such as 4096, 300KB+ or 2MB-.", term);
  const bytes = Math.round(Number(digits) * (UNITS[unit.toLowerCase()] ?? 1));
  if (!comparison) return toRange(bytes, 1, sign);
  const bound = comparison === ">" || comparison === "<=" ? bytes + 1 : bytes;
  return comparison.startsWith(">") ? { least: bound } : { limit: bound };
}

/** In UTC. A date alone is that whole day; `7d` is the last seven days. */
export function timeRange(term: Term, now: number): Range {
  const value = term.value.toUpperCase();
  const [, amount, unit, direction] = /^(\d{1,5})([DH])([+-]?)$/.exec(value) ?? [];
  if (amount) return toRange(now - Number(amount) * (unit === "D" ? DAY : HOUR), 0, direction || "+");
  const [, day, clock, sign] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)Z?)?([+-]?)$/.exec(value) ?? [];
  const start = Date.parse(`${day}T${clock ?? "00:00"}Z`);
  // Date.parse reads 30 February as a day in March.
  if (!day || Number.isNaN(start) || !new Date(start).toISOString().startsWith(day)) {
    throw new QueryError(`${term.modifier}: takes a time, such as 2026-01-15+, 2026-01-15T08:00:00- or 7d+.`, term);
  }
  const minuteOrSecond = clock?.length === 5 ? 60 * SECOND : SECOND;
  return toRange(start, clock ? minuteOrSecond : DAY, sign);
}
