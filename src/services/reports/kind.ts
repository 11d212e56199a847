import type { Evidence, Outcome, Sign } from "../../analysis/report.ts";
import type { LookUps } from "../../analysis/verdict/listed-since.ts";
import type { Overrides } from "../../analysis/verdict/overrides.ts";
import type { Card, Head, ReportBody, ReportHead } from "../../store/records/reports.ts";
import type { AnyEntry } from "../../store/records/submissions.ts";
import type { CollectionSpec } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Feature, JobKind, Judged } from "../feature.ts";
import type { Sight } from "../visibility.ts";
import type { ShownDecision } from "./decisions.ts";

/** The types of one kind of subject. */
export interface Types {
  entry: AnyEntry;
  evidence: Evidence;
  analysis: Outcome & { tags: string[] };
  card: Card;
}

/**
 * An outline gives the same verdict and findings as the whole evidence, and needs no read beyond the head.
 * `toSend` is the whole, for an answer that goes through `jsonWithPlot`.
 */
export type Depth = "outline" | "whole" | "toSend";

export type ReportFacts = Omit<ReportHead, "entryId" | "brief" | "hasBody" | "parts" | "outlineParts">;

export interface Report<Analysis> extends ReportFacts {
  analysis: Analysis;
  decision?: ShownDecision;
}

/** How files and URLs differ. All else about their reports is written once, in this folder. */
export interface SubjectKind<T extends Types> {
  name: "file" | "url";
  /** The field that the entries and cards of one subject share. */
  field: "sha256" | "urlId";
  scan: Pick<JobKind, "name" | "lane">;
  entries: CollectionSpec<T["entry"]>;
  heads: CollectionSpec<Head<T["entry"]>>;
  bodies: CollectionSpec<ReportBody>;
  cards: CollectionSpec<T["card"]>;
  idOf(entry: T["entry"]): string;
  outline(evidence: T["evidence"]): T["evidence"];
  /** What two submissions' passwords opened, as one. */
  combine(a: T["evidence"], b: T["evidence"]): T["evidence"];
  /** Adds what the entries in sight bring with them, and takes away what only hidden ones asked for. */
  asSeen(evidence: T["evidence"], head: Head<T["entry"]>, sight: Sight<T["entry"]>): T["evidence"];
  /** Equal for two sights whenever `asSeen` would be. */
  keyOfSight(sight: Sight<T["entry"]>, evidence: T["evidence"]): string;
  derive(evidence: T["evidence"], overrides: Overrides): T["analysis"];
  /** What today's lists say of the subject itself, and the engine that would have said it. */
  listed(lists: LookUps, entry: T["entry"]): { engine: string; signs: Sign[] };
  /** The hashes that an allowance could name to change this evidence's verdict. */
  hashesAtStake(evidence: T["evidence"]): string[];
  /** What an entry carries of its report, besides the verdict. */
  copyOf(entry: T["entry"], analysis: T["analysis"]): Partial<T["entry"]>;
  cardOf(
    entries: [T["entry"], ...T["entry"][]],
    analysis: T["analysis"] | undefined,
  ): Omit<T["card"], keyof Card> & Pick<Card, "terms">;
  /** The terms that `cardOf` left out because there are so many. */
  slicesOf(analysis: T["analysis"]): Iterable<string[]>;
  tell(feature: Feature, context: Context, event: Judged<T["entry"], T["analysis"]>): Promise<void> | undefined;
}
