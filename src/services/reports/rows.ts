// A row says what its report would say to the same person. An entry's copy does, unless this finds a reason to ask.

import { oneOf, type Where } from "../../store/query.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { type Caller, isPublic, seesAsOwner, sightOf } from "../visibility.ts";
import { reportInSight } from "./find.ts";
import type { SubjectKind, Types } from "./kind.ts";
import { Subject } from "./subject.ts";

const BATCH = 500;

/** Every entry of these subjects, by subject, oldest first. */
export async function entriesBySubject<T extends Types>(
  context: Context,
  kind: SubjectKind<T>,
  ids: readonly string[],
): Promise<Map<string, T["entry"][]>> {
  const bySubject = new Map(ids.map((id): [string, T["entry"][]] => [id, []]));
  const subjects = [...bySubject.keys()];
  for (let start = 0; start < subjects.length; start += BATCH) {
    const where = { [kind.field]: oneOf(subjects.slice(start, start + BATCH)) } as Where<T["entry"]>;
    for (const entry of await context.db(kind.entries).find(where)) bySubject.get(kind.idOf(entry))?.push(entry);
  }
  for (const entries of bySubject.values()) entries.sort((a, b) => (a._id < b._id ? -1 : 1));
  return bySubject;
}

/** These entries, each with the verdict that the caller has for its subject. Never call it under a subject's lock. */
export async function withCallersVerdicts<T extends Types>(
  context: Context,
  caller: Caller,
  kind: SubjectKind<T>,
  entries: readonly T["entry"][],
  siblings?: Map<string, T["entry"][]>,
): Promise<T["entry"][]> {
  const foreign = entries.filter((entry) => !seesAsOwner(caller, entry)).map(kind.idOf);
  const bySubject = siblings ?? (await entriesBySubject(context, kind, foreign));
  const rows: T["entry"][] = [];
  for (const entry of entries) {
    const id = kind.idOf(entry);
    const copy = agreedCopy(caller, bySubject.get(id) ?? [entry]);
    const isListedSince = kind
      .listed(context.intel.lists(), entry)
      .signs.some(({ level }) => level > (copy?.securityLevel ?? 0));
    const subject = !copy || isListedSince ? await Subject.read(context, kind, id) : undefined;
    const report = subject && (await reportInSight(subject, sightOf(caller, subject.entries), "outline"));
    const { verdict, securityLevel } = report?.analysis ?? copy ?? entry;
    rows.push({ ...entry, verdict, securityLevel });
  }
  return rows;
}

function agreedCopy(caller: Caller, all: readonly Entry[]): Entry | undefined {
  const own = all.find((entry) => seesAsOwner(caller, entry));
  const [first, ...others] = own ? [own] : sightOf(caller, all).visible;
  const agrees = (other: Entry) => other.verdict === first?.verdict && other.securityLevel === first.securityLevel;
  // What several private entries opened may add up to more than any one of them shows.
  const areAllPublic = others.length === 0 || [first, ...others].every((entry) => entry && isPublic(entry));
  return areAllPublic && others.every(agrees) ? first : undefined;
}
