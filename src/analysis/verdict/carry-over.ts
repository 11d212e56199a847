// A scan that opens less never takes back a finding in a part that it did not open.
import type { FileDetails, FileEvidence, FileTree, Finding, Unscanned } from "../report.ts";
import { type Node, nodesOf, outwardFrom } from "./tree.ts";

/** They see a locked file's bytes as well as any other's, so their last word stands. */
const BYTE_ENGINES = new Set(["hashes", "yara", "clamav"]);

export interface Carried {
  evidence: FileEvidence;
  /** The numbers of the files that the fresh scan did not examine as well as the earlier one. */
  carried: Set<number>;
}

/** The fresh evidence, with what the earlier scan of the same bytes saw behind its locks, limits and failures. */
export function carryOver(fresh: FileEvidence, earlier: FileEvidence | undefined): Carried {
  if (!earlier || fresh.unscanned.length === 0) return { evidence: fresh, carried: new Set() };
  const merger = new Merger(new Scanned(fresh), new Scanned(earlier));
  const tree = merger.merge();
  if (merger.carried.size === 0 && !earlier.unscanned.some((gap) => gap.isExcusable && isLock(gap)))
    return { evidence: fresh, carried: merger.carried };
  const { findings, unscanned, carried } = merger;
  const entropyProfile = fresh.entropyProfile.length > 0 ? fresh.entropyProfile : earlier.entropyProfile;
  const engines = [...new Set([...fresh.engines, ...earlier.engines])];
  return { evidence: { ...tree, entropyProfile, engines, findings, unscanned }, carried };
}

/** One scan's evidence, sorted by file. */
class Scanned {
  readonly root: Node;
  readonly #findings: Map<number, Finding[]>;
  readonly #gaps: Map<number, Unscanned[]>;
  readonly #withGapsInside: Set<Node>;

  constructor(evidence: FileEvidence) {
    const nodes = nodesOf(evidence);
    [this.root] = nodes;
    this.#findings = groupBy(evidence.findings, ({ node = 0 }) => node);
    this.#gaps = groupBy(evidence.unscanned, ({ node = 0 }) => node);
    this.#withGapsInside = new Set([...this.#gaps.keys()].flatMap((number) => [...outwardFrom(nodes[number])]));
  }

  findingsOf = (node: Node): Finding[] => this.#findings.get(node.number) ?? [];
  gapsOf = (node: Node): Unscanned[] => this.#gaps.get(node.number) ?? [];
  isWhole = (node: Node): boolean => !this.#withGapsInside.has(node);
}

class Merger {
  readonly findings: Finding[] = [];
  readonly unscanned: Unscanned[] = [];
  readonly carried = new Set<number>();
  readonly #fresh: Scanned;
  readonly #earlier: Scanned;
  #count = 0;

  constructor(fresh: Scanned, earlier: Scanned) {
    this.#fresh = fresh;
    this.#earlier = earlier;
  }

  merge(now = this.#fresh.root, then = this.#earlier.root): FileTree {
    if (this.#fresh.isWhole(now)) return this.#copy(this.#fresh, now);
    const number = this.#count++;
    const twins = groupBy(then.children, ({ file }) => file.sha256);
    const pairs = now.children.map((child) => [child, twins.get(child.file.sha256)?.shift()] as const);
    const unopened = [...twins.values()].flat().sort((a, b) => a.number - b.number);
    const [gaps, earlierGaps] = [this.#fresh.gapsOf(now), this.#earlier.gapsOf(then)];
    const wasOpened = unopened.length > 0 || then.file.tags.includes("encrypted");
    const isKnown = (gap: Unscanned) =>
      isLock(gap) ? isLockedIn(earlierGaps, gap, now.path) : earlierGaps.some((known) => isSameGap(known, gap));
    const sawLess = gaps.some((gap) => isFailure(gap) || !isKnown(gap));
    const lost = this.#lostFindings(now, then).filter((finding) => sawLess || finding.isCarried);
    if (sawLess || lost.length > 0) this.carried.add(number);
    const findings = [...this.#fresh.findingsOf(now), ...lost.map((finding) => ({ ...finding, isCarried: true }))];
    this.#record(number, findings, wasOpened ? gapsOfBoth(now.path, gaps, earlierGaps) : gaps);
    const children = [
      ...pairs.map(([child, twin]) => ({
        ...(twin ? this.merge(child, twin) : this.#copy(this.#fresh, child)),
        name: child.name,
      })),
      ...unopened.map((child) => ({ ...this.#copy(this.#earlier, child), name: child.name })),
    ];
    return { ...(this.carried.has(number) ? detailsOfBoth(now.file, then.file) : now.file), children };
  }

  /** What was found in this very file before and not now, and might be found again behind its gaps. */
  #lostFindings(now: Node, then: Node): Finding[] {
    const gaps = this.#fresh.gapsOf(now);
    if (gaps.length === 0) return [];
    const found = new Set(this.#fresh.findingsOf(now).map(keyOf));
    const sawAllBytes = gaps.every(({ cause }) => cause === "locked");
    return this.#earlier
      .findingsOf(then)
      .filter((finding) => !found.has(keyOf(finding)) && !(sawAllBytes && BYTE_ENGINES.has(finding.engine)));
  }

  #copy(from: Scanned, node: Node): FileTree {
    const number = this.#count++;
    if (from === this.#earlier) this.carried.add(number);
    this.#record(number, from.findingsOf(node), from.gapsOf(node));
    return { ...node.file, children: node.children.map((child) => ({ ...this.#copy(from, child), name: child.name })) };
  }

  #record(node: number, findings: Finding[], gaps: Unscanned[]): void {
    for (const finding of findings) this.findings.push({ ...finding, node });
    for (const gap of gaps) this.unscanned.push({ ...gap, node });
  }
}

const keyOf = ({ engine, name, source, about }: Finding): string => [engine, name, source, about].join("\n");
const isFailure = ({ cause }: Unscanned): boolean => cause === "engine" || cause === "timeout";
const isLock = ({ cause }: Unscanned): boolean => cause === "locked";
const isSameGap = (a: Unscanned, b: Unscanned): boolean => a.cause === b.cause && a.path === b.path;

/** A lock on the file's own `path` covers all its parts. */
function isLockedIn(gaps: Unscanned[], gap: Unscanned, path: string): boolean {
  return gaps.some((other) => isLock(other) && (other.path === gap.path || other.path === path));
}

/** A part stays locked only if neither scan opened it. */
function gapsOfBoth(path: string, gaps: Unscanned[], earlierGaps: Unscanned[]): Unscanned[] {
  const kept = gaps
    .filter((gap) => !isLock(gap) || isLockedIn(earlierGaps, gap, path))
    .map((gap) => (isLock(gap) && earlierGaps.find((known) => isLock(known) && known.isExcusable)) || gap);
  // What the earlier scan could not read behind a lock is still unread.
  const behindLocks = earlierGaps.filter((gap) => isLockedIn(gaps, gap, path) || (!isLock(gap) && gaps.some(isLock)));
  return [...kept, ...behindLocks.filter((gap) => !kept.some((known) => isSameGap(known, gap)))];
}

function detailsOfBoth(now: FileDetails, then: FileDetails): FileDetails {
  const both = (kind: keyof FileDetails["indicators"]) => [
    ...new Set([...now.indicators[kind], ...then.indicators[kind]]),
  ];
  return {
    ...now,
    ...then,
    tags: [...new Set([...then.tags, ...now.tags])],
    facts: { ...now.facts, ...then.facts },
    indicators: { ...then.indicators, urls: both("urls"), domains: both("domains"), addresses: both("addresses") },
  };
}

function groupBy<Item, Key>(items: readonly Item[], keyFor: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyFor(item));
    if (group) group.push(item);
    else groups.set(keyFor(item), [item]);
  }
  return groups;
}
