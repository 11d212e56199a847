// Rules that test a file's name. The shared report is made with no name; each entry keeps how its own names change it.
import { isDeepStrictEqual } from "node:util";
import type { FileEvidence, Finding } from "../../analysis/report.ts";
import type { FileEntry, NameMatches } from "../../store/records/submissions.ts";
import type { Sight } from "../visibility.ts";

export const namesOf = (entry: FileEntry): string[] => [entry.fileName, ...entry.otherNames];

const keyOf = ({ source, name }: Finding): string => `${source} ${name}`;
const isOwnMatch = ({ engine, path, node }: Finding): boolean => engine === "yara" && path === "" && !node;

/** How `named`, a scan with the rule files `sources`, differs from the shared evidence. If unfinished, it takes nothing back. */
export function nameMatchesOf(named: FileEvidence, shared: FileEvidence, sources: string[]): NameMatches | undefined {
  const wasTried = (finding: Finding) => isOwnMatch(finding) && sources.includes(finding.source ?? "");
  const before = new Set(shared.findings.filter(wasTried).map(keyOf));
  const after = new Set(named.findings.map(keyOf));
  const gaps = named.unscanned.filter((gap) => !shared.unscanned.some(({ reason }) => reason === gap.reason));
  const hasFailed = gaps.length > 0 || named.unscanned.some(({ cause }) => cause !== "limit");
  const added = named.findings.filter((finding) => !before.has(keyOf(finding)));
  const quiet = hasFailed ? [] : [...before].filter((key) => !after.has(key));
  return added.length + quiet.length + gaps.length > 0 ? { added, quiet, gaps } : undefined;
}

/** Only names that speak add a finding. One is taken back only if no name in sight earns it. */
export function nameMatchesIn({ visible, speaking }: Sight<FileEntry>): NameMatches {
  const [first, ...others] = (speaking.length > 0 ? speaking : visible).map((entry) => entry.nameMatches?.quiet ?? []);
  const spoken = speaking.flatMap((entry) => entry.nameMatches ?? []);
  return {
    added: [...new Map(spoken.flatMap(({ added }) => added).map((finding) => [keyOf(finding), finding])).values()],
    quiet: (first ?? []).filter((key) => others.every((quiet) => quiet.includes(key))),
    gaps: [...new Map(spoken.flatMap(({ gaps }) => gaps).map((gap) => [gap.reason, gap])).values()],
  };
}

export function withNameMatches(evidence: FileEvidence, { added, quiet, gaps }: NameMatches): FileEvidence {
  const replaced = new Set([...quiet, ...added.map(keyOf)]);
  const kept = evidence.findings.filter((finding) => !isOwnMatch(finding) || !replaced.has(keyOf(finding)));
  return { ...evidence, findings: [...kept, ...added], unscanned: [...evidence.unscanned, ...gaps] };
}

export const hasSameNames = (a: FileEntry, b: FileEntry): boolean => isDeepStrictEqual(namesOf(a), namesOf(b));
