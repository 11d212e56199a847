// Evidence that is too large for a head. The largest is stored in parts, since a MongoDB document holds 16 MB and
// other requests must get their turn in between.

import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { addRow, type Holder, hasManyRows, type Row, rowsOf } from "../../analysis/rows.ts";
import { MAX_BRIEF, pack, unpack } from "../../store/packing.ts";
import type { Parts, ReportBody, ReportHead } from "../../store/records/reports.ts";
import type { Collection } from "../../store/store.ts";
import { withPlotLast } from "./plot.ts";

/** Characters of JSON. */
const PART_SIZE = 512 * 1024;

type Stored = Pick<ReportHead, "brief" | "hasBody" | "parts" | "outlineParts">;

/** A body's id, and the target of the job that writes it. */
export const reportId = (subject: string, entryId: number | null): string =>
  entryId === null ? subject : `${subject}.${entryId}`;

const idsOf = ({ key, count }: Parts): string[] => Array.from({ length: count }, (_, at) => `${key}/${at}`);

/** The records that hold this report. */
function bodyIdsOf(subject: string, { entryId, hasBody, parts, outlineParts }: ReportHead): string[] {
  const own = hasBody && !parts ? [reportId(subject, entryId)] : [];
  return [...own, ...[parts, outlineParts].flatMap((each) => (each ? idsOf(each) : []))];
}

function jsonWithin(evidence: object, size: number): string | undefined {
  const json = hasManyRows(evidence) ? undefined : JSON.stringify(evidence);
  return json !== undefined && json.length <= size ? json : undefined;
}

function* piecesOf(evidence: object): Generator<string> {
  let rows = "";
  for (const row of rowsOf(evidence)) {
    if (rows.length >= PART_SIZE) {
      yield rows;
      rows = "";
    }
    rows += (rows && ",") + JSON.stringify(row);
  }
  yield rows;
}

/** Under a new key, so that whoever is reading the last ones never gets a mixture. */
async function writeParts(table: Collection<ReportBody>, subject: string, evidence: object): Promise<Parts> {
  const parts = { key: randomUUID(), count: 0 };
  for (const rows of piecesOf(evidence)) {
    await table.put({ _id: `${parts.key}/${parts.count++}`, subject, evidence: await pack(`{"rows":[${rows}]}`) });
  }
  return parts;
}

/** Returns what the head has to keep. */
export async function storeEvidence<Evidence extends object>(
  table: Collection<ReportBody>,
  { subject, entryId }: { subject: string; entryId: number | null },
  evidence: Evidence,
  outlineOf: (evidence: Evidence) => Evidence,
): Promise<Stored> {
  const json = jsonWithin(withPlotLast(evidence), PART_SIZE);
  if (json && json.length <= MAX_BRIEF) return { hasBody: false, brief: json };
  const outline = outlineOf(evidence);
  const brief = jsonWithin(outline, MAX_BRIEF) ?? null;
  if (json) {
    await table.put({ _id: reportId(subject, entryId), subject, evidence: await pack(json) });
    return { hasBody: true, brief };
  }
  const parts = await writeParts(table, subject, evidence);
  return { hasBody: true, brief, parts, ...(!brief && { outlineParts: await writeParts(table, subject, outline) }) };
}

async function joinParts(table: Collection<ReportBody>, parts: Parts): Promise<object | undefined> {
  const trail: Holder[] = [];
  for (const id of idsOf(parts)) {
    const part = await table.get(id);
    if (!part) return undefined;
    for (const row of (await unpack<{ rows: Row[] }>(part.evidence)).rows) addRow(trail, row);
  }
  return trail[0];
}

const beingRead = new Map<string, Promise<object | undefined>>();
const inUse = new Map<string, WeakRef<object>>();
const forgetting = new FinalizationRegistry<string>((key) => inUse.get(key)?.deref() ?? inUse.delete(key));

/** Parts never change, so all who want them at one time share one copy, which none may alter. Undefined once they are gone. */
export async function readParts(table: Collection<ReportBody>, parts: Parts): Promise<object | undefined> {
  const { key } = parts;
  const known = inUse.get(key)?.deref() ?? beingRead.get(key);
  if (known) return known;
  const reading = joinParts(table, parts);
  beingRead.set(key, reading);
  const evidence = await reading.finally(() => beingRead.delete(key));
  if (evidence) {
    inUse.set(key, new WeakRef(evidence));
    forgetting.register(evidence, key);
  }
  return evidence;
}

/** Removes the subject's records that none of these reports needs, a killed write's among them. */
export async function dropBodiesExcept(
  table: Collection<ReportBody>,
  subject: string,
  reports: readonly ReportHead[],
): Promise<void> {
  const needed = new Set(reports.flatMap((report) => bodyIdsOf(subject, report)));
  for (const { _id } of await table.select(["_id"], { subject })) {
    if (needed.has(_id)) continue;
    await table.delete({ _id });
    await nextTurn();
  }
}
