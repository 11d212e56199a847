// Terms by which an override finds the reports that it touches. They come from evidence, so no override changes them.
import type { Finding } from "../../analysis/report.ts";
import { allowancesFor } from "../../analysis/verdict/overrides.ts";
import type { OverrideRecord } from "../../store/records/intel.ts";
import { sha256Of } from "../digest.ts";

/** Of cards whose stored bytes are damaged. */
export const DAMAGED = "mark:damaged";

export const markOf = (kind: OverrideRecord["kind"], value: string): string =>
  `mark:${sha256Of(`${kind}:${value.toLowerCase()}`).slice(0, 16)}`;

export function marksOf(findings: readonly Finding[], hashes: readonly string[]): string[] {
  const allowances = [...new Set(findings.flatMap(({ about }) => about ?? []))].map(allowancesFor);
  const marks = (kind: OverrideRecord["kind"], values: readonly string[]) =>
    [...new Set(values)].map((value) => markOf(kind, value));
  return [
    ...marks(
      "rule",
      findings.map(({ name }) => name),
    ),
    ...marks(
      "domain",
      allowances.flatMap(({ domains }) => domains),
    ),
    ...marks(
      "url",
      allowances.flatMap(({ pages }) => pages),
    ),
    ...marks("hash", hashes),
  ];
}
