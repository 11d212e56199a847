// Evidence is stored, and the verdict is derived: every surface gets its verdict from these pure functions.

import { asServed, withStories } from "../lures/story.ts";
import {
  type Evidence,
  type FileAnalysis,
  type FileEvidence,
  type FileTree,
  type Finding,
  type InnerFile,
  joinPath,
  type Outcome,
  type UrlAnalysis,
  type UrlEvidence,
} from "../report.ts";
import { hasManyRows } from "../rows.ts";
import { judge } from "./levels.ts";
import { allowedFile, allowedLink, allowsAnyFile, type Overrides, stands } from "./overrides.ts";
import { shownFindings, shownGaps } from "./shown.ts";
import { type Node, nodesOf, outwardFrom } from "./tree.ts";

const WORTH_REMEMBERING = 1000;

export function deriveFile(evidence: FileEvidence, overrides: Overrides): FileAnalysis {
  const { findings, unscanned, engines, children, leftOut, verdict, securityLevel } = outcomeOf(evidence, overrides);
  // Field by field, which is several times quicker than a spread that leaves one out.
  const { size, type, typeDescription, md5, sha1, sha256, ssdeep, tlsh, entropy, tags, facts, indicators } = evidence;
  const analysis: FileAnalysis = {
    size,
    type,
    typeDescription,
    md5,
    sha1,
    sha256,
    ssdeep,
    tlsh,
    entropy,
    tags,
    facts: leftOut > 0 ? { ...facts, report: { ...facts.report, findingsLeftOut: leftOut } } : facts,
    indicators,
    children,
    entropyProfile: evidence.entropyProfile,
    engines,
    findings,
    unscanned,
    verdict,
    securityLevel,
  };
  if (evidence.source !== undefined) analysis.source = evidence.source;
  const allowed = allowedFile(overrides, evidence);
  if (allowed !== undefined) analysis.allowed = allowed;
  return analysis;
}

type FileOutcome = Outcome & { children: InnerFile[]; leftOut: number };

const lastOutcomes = new WeakMap<Finding[], { inputs: unknown[]; outcome: FileOutcome }>();

/** Weighing many thousands of findings takes a while, and everyone who is shown them brings the same lists. */
function outcomeOf(evidence: FileEvidence, overrides: Overrides): FileOutcome {
  const { findings, unscanned, engines, children, sha512 } = evidence;
  if (findings.length + unscanned.length < WORTH_REMEMBERING) return freshOutcomeOf(evidence, overrides);
  const inputs = [unscanned, engines, children, sha512, overrides];
  const last = lastOutcomes.get(findings);
  if (last?.inputs.every((input, at) => input === inputs[at])) return last.outcome;
  const outcome = freshOutcomeOf(evidence, overrides);
  lastOutcomes.set(findings, { inputs, outcome });
  return outcome;
}

function freshOutcomeOf(evidence: FileEvidence, overrides: Overrides): FileOutcome {
  const { findings, unscanned, children } = weigh(evidence, overrides);
  const { shown, leftOut } = shownFindings(findings);
  const { verdict, securityLevel } = judge(findings, unscanned.length > 0);
  const engines = [...new Set(evidence.engines.concat(findings.map((finding) => finding.engine)))];
  return { verdict, securityLevel, engines, findings: shown, unscanned: shownGaps(unscanned), children, leftOut };
}

/** What stands after the overrides, and what that makes of each inner file. */
function weigh(
  evidence: FileEvidence,
  overrides: Overrides,
): Pick<FileAnalysis, "findings" | "unscanned" | "children"> {
  const plain = plainChildrenOf(evidence);
  const mayBeAllowed = plain.length > 0 && allowsAnyFile(overrides);
  if (evidence.findings.length + evidence.unscanned.length === 0 && !mayBeAllowed) {
    return { findings: [], unscanned: [], children: plain };
  }
  const nodes = nodesOf(evidence);
  const { cleared, notes } = allowedParts(allowsAnyFile(overrides) ? nodes : [], overrides);
  const standing = evidence.findings.filter((finding) => !cleared.has(finding.node ?? 0) && stands(overrides, finding));
  const unscanned = evidence.unscanned.filter((gap) => !(gap.isExcusable && cleared.has(gap.node ?? 0)));
  const findings = withStories([...standing, ...notes], nodes).filter((finding) => stands(overrides, finding));
  return { findings, unscanned, children: judgedChildren(nodes, plain, { findings, unscanned }) };
}

export function deriveUrl({ bodies = [], visit, ...evidence }: UrlEvidence, overrides: Overrides): UrlAnalysis {
  const served = bodies.map(({ path, file }) => ({ path, file: deriveFile(asServed(file), overrides) }));
  const inside = <Part extends { path: string }>(partsOf: (file: FileAnalysis) => Part[]): Part[] =>
    served.flatMap(({ path, file }) => partsOf(file).map((part) => ({ ...part, path: joinPath(path, part.path) })));
  const allowed = allowedLink(overrides, evidence.url);
  const whole = {
    findings: [...evidence.findings, ...inside((file) => file.findings)],
    unscanned: [...evidence.unscanned, ...inside((file) => file.unscanned)],
    engines: [...new Set([...evidence.engines, ...served.flatMap(({ file }) => file.engines)])],
  };
  return {
    ...evidence,
    ...deriveOutcome(whole, overrides),
    ...(allowed !== undefined && { allowed }),
    ...(visit && { visit: { ...visit, body: served.at(-1)?.file } }),
  };
}

/** For evidence with no files in it, such as what the lists say of a host. */
export function deriveOutcome({ findings, unscanned, engines }: Evidence, overrides: Overrides): Outcome {
  const standing = findings.filter((finding) => stands(overrides, finding));
  return {
    ...judge(standing, unscanned.length > 0),
    findings: shownFindings(standing).shown,
    unscanned: shownGaps(unscanned),
    engines,
  };
}

/** An allowed file clears all that is inside it. An inner one leaves a note. */
function allowedParts(nodes: Node[], overrides: Overrides): { cleared: Set<number>; notes: Finding[] } {
  const cleared = new Set<number>();
  const notes: Finding[] = [];
  for (const node of nodes) {
    if (node.parent && cleared.has(node.parent.number)) {
      cleared.add(node.number);
      continue;
    }
    const reason = allowedFile(overrides, node.file);
    if (reason === undefined) continue;
    cleared.add(node.number);
    if (node.parent) notes.push(allowedNote(node, reason));
  }
  return { cleared, notes };
}

function allowedNote(node: Node, evidence: string): Finding {
  const reason = "An administrator allowed this file, so what was found in it does not count.";
  return { engine: "allow-list", name: "Allowed", level: 0, reason, evidence, path: node.path, node: node.number };
}

/** An inner file in which nothing was found. */
function plainFile(file: FileTree["children"][number]): InnerFile {
  const { name, size, type, typeDescription, md5, sha1, sha256, ssdeep, tlsh, entropy, tags, facts, indicators } = file;
  const plain: InnerFile = {
    name,
    size,
    type,
    typeDescription,
    md5,
    sha1,
    sha256,
    ssdeep,
    tlsh,
    entropy,
    tags,
    facts,
    indicators,
    verdict: "undetected",
    securityLevel: 0,
    children: file.children.map(plainFile),
  };
  if (file.source !== undefined) plain.source = file.source;
  return plain;
}

const plainTrees = new WeakMap<FileTree["children"], InnerFile[]>();

/** Those who are shown one large archive at the same time share all of it that has no finding. */
function plainChildrenOf({ children }: FileTree): InnerFile[] {
  if (!hasManyRows(children)) return children.map(plainFile);
  const plain = plainTrees.get(children) ?? children.map(plainFile);
  plainTrees.set(children, plain);
  return plain;
}

/** A container is as bad as the worst that it holds. */
function judgedChildren(
  nodes: [Node, ...Node[]],
  plain: InnerFile[],
  { findings, unscanned }: Omit<Evidence, "engines">,
): InnerFile[] {
  const levels = new Map<Node, number>();
  for (const { node = 0, level } of findings) {
    for (const holder of outwardFrom(nodes[node])) levels.set(holder, Math.max(level, levels.get(holder) ?? 0));
  }
  const withGaps = new Set(unscanned.flatMap(({ node = 0 }) => [...outwardFrom(nodes[node])]));
  function judged(holder: Node, files: InnerFile[]): InnerFile[] {
    return files.map((file, at) => {
      const node = holder.children[at];
      if (!node || !(levels.has(node) || withGaps.has(node))) return file;
      const { verdict, securityLevel } = judge([{ level: levels.get(node) ?? 0 }], withGaps.has(node));
      return { ...file, verdict, securityLevel, children: judged(node, file.children) };
    });
  }
  return judged(nodes[0], plain);
}
