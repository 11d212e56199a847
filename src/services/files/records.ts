// How a file's entries and reports belong together.

import { authorshipOf } from "../../analysis/lures/facts.ts";
import { display } from "../../analysis/lures/letter.ts";
import { withNames, withVolumeGap } from "../../analysis/pipeline/names.ts";
import type { FileAnalysis, FileEvidence, Unscanned } from "../../analysis/report.ts";
import { carryOver } from "../../analysis/verdict/carry-over.ts";
import { deriveFile } from "../../analysis/verdict/derive.ts";
import { listedHashes } from "../../analysis/verdict/listed-since.ts";
import { hashesAtStake, outlineOfFile } from "../../analysis/verdict/outline.ts";
import { shorten } from "../../format.ts";
import { type FileCard, fileCards, fileHeads, fileReports } from "../../store/records/reports.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Report, SubjectKind } from "../reports/kind.ts";
import { type Subject, withSubjectLock } from "../reports/subject.ts";
import { fileSlices, fileTerms, foldText } from "../search/terms.ts";
import type { Sight } from "../visibility.ts";
import { nameMatchesIn, namesOf, withNameMatches } from "./name-rules.ts";

export interface FileTypes {
  entry: FileEntry;
  evidence: FileEvidence;
  analysis: FileAnalysis;
  card: FileCard;
}

export type StoredFile = Subject<FileTypes>;
export type FileReport = Report<FileAnalysis>;

export const FILE_SCAN = { name: "scan-file", lane: "file" } as const;

const DAMAGE: Unscanned = {
  path: "",
  cause: "unreadable",
  reason:
    "The stored copy is damaged, so it cannot be scanned again or downloaded. Uploading the file again repairs it.",
};

export { namesOf };

export const searchNameOf = (entries: readonly FileEntry[]): string =>
  foldText([...new Set(entries.flatMap(namesOf))].join("\n"));

/** Someone to whom no name speaks must still not be told that an unopened volume was examined. */
function withNamesInSight(evidence: FileEvidence, { visible, speaking }: Sight<FileEntry>): FileEvidence {
  return speaking.length > 0
    ? withNames(evidence, speaking.flatMap(namesOf))
    : withVolumeGap(evidence, visible.flatMap(namesOf));
}

function mailOf(analysis: FileAnalysis): Pick<FileEntry, "mail"> {
  const mail = authorshipOf(analysis);
  if (!mail) return {};
  // Each part is cut on its own, so that a long name cannot push the address out of a list.
  const from = display({ name: shorten(mail.sender.name, 60), address: shorten(mail.sender.address, 120) });
  return { mail: { from, subject: shorten(mail.subject, 160), forwarded: mail.isForwarded } };
}

export const fileKind: SubjectKind<FileTypes> = {
  name: "file",
  field: "sha256",
  scan: FILE_SCAN,
  entries: files,
  heads: fileHeads,
  bodies: fileReports,
  cards: fileCards,
  idOf: (entry) => entry.sha256,
  outline: outlineOfFile,
  combine: (a, b) => carryOver(a, b).evidence,
  asSeen(evidence, { entries: [entry], damagedAt }, sight) {
    const { md5, sha1, sha256, sha512 } = entry ?? evidence;
    const unscanned = damagedAt ? [...evidence.unscanned, DAMAGE] : evidence.unscanned;
    const whole = Object.assign({}, evidence, { md5, sha1, sha256, sha512, unscanned });
    const hasNameMatches = sight.visible.some(({ nameMatches }) => nameMatches);
    const named = hasNameMatches ? withNameMatches(whole, nameMatchesIn(sight)) : whole;
    return withNamesInSight(named, sight);
  },
  keyOfSight(sight, evidence) {
    const { findings, unscanned } = withNamesInSight({ ...evidence, findings: [], unscanned: [] }, sight);
    return JSON.stringify([findings.map(({ name, level }) => [name, level]), unscanned.length, nameMatchesIn(sight)]);
  },
  derive: deriveFile,
  listed: (lists, entry) => ({ engine: "hashes", signs: listedHashes(lists, entry) }),
  hashesAtStake,
  copyOf: (_entry, analysis) => ({ type: analysis.type, ...mailOf(analysis) }),
  cardOf(entries, analysis) {
    const [{ sha256, size }] = entries;
    const terms = fileTerms(entries[0], entries.flatMap(namesOf), analysis);
    return { sha256, size, type: analysis?.type ?? null, searchName: searchNameOf(entries), terms };
  },
  slicesOf: fileSlices,
  tell: (feature, context, event) => feature.fileJudged?.(context, event),
};

/** Whatever adds or removes a file's entries, bytes or reports holds this, so that none is left without the others. */
export function withFileLock<T>(context: Context, sha256: string, work: () => Promise<T>): Promise<T> {
  return withSubjectLock(context, fileKind, sha256, work);
}
