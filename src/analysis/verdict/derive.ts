// Evidence is stored, and the verdict is derived: every surface gets its verdict from these pure functions.
import { asServed, withStories } from "../lures/story.ts";
import {
  type Evidence,
  type FileAnalysis,
  type FileEvidence,
  type Finding,
  type InnerFile,
  joinPath,
  type Outcome,
  type UrlAnalysis,
  type UrlEvidence,
} from "../report.ts";
import { judge } from "./levels.ts";
import { allowedFile, allowedLink, type Overrides, stands } from "./overrides.ts";
import { shownFindings, shownGaps } from "./shown.ts";
import { type Node, nodesOf, outwardFrom } from "./tree.ts";

export function deriveFile(evidence: FileEvidence, overrides: Overrides): FileAnalysis {
  const nodes = nodesOf(evidence);
  const { cleared, notes } = allowedParts(nodes, overrides);
  const standing = evidence.findings.filter((finding) => !cleared.has(finding.node ?? 0) && stands(overrides, finding));
  const unscanned = evidence.unscanned.filter((gap) => !(gap.isExcusable && cleared.has(gap.node ?? 0)));
  const findings = withStories([...standing, ...notes], nodes).filter((finding) => stands(overrides, finding));
  const { shown, leftOut } = shownFindings(findings);
  const allowed = allowedFile(overrides, evidence);
  const { sha512: _sha512, ...details } = evidence;
  return {
    ...details,
    ...(leftOut > 0 && { facts: { ...details.facts, report: { ...details.facts.report, findingsLeftOut: leftOut } } }),
    ...judge(findings, unscanned.length > 0),
    children: judgedChildren(nodes, { findings, unscanned }),
    ...(allowed !== undefined && { allowed }),
    engines: [...new Set([...evidence.engines, ...findings.map((finding) => finding.engine)])],
    findings: shown,
    unscanned: shownGaps(unscanned),
  };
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

/** A container is as bad as the worst that it holds. */
function judgedChildren(nodes: [Node, ...Node[]], { findings, unscanned }: Omit<Evidence, "engines">): InnerFile[] {
  const levels = new Map<Node, number>();
  for (const { node = 0, level } of findings) {
    for (const holder of outwardFrom(nodes[node])) levels.set(holder, Math.max(level, levels.get(holder) ?? 0));
  }
  const withGaps = new Set(unscanned.flatMap(({ node = 0 }) => [...outwardFrom(nodes[node])]));
  function judged(node: Node): InnerFile {
    const { sha512: _sha512, children: _children, ...details } = node.file;
    const judgement = judge([{ level: levels.get(node) ?? 0 }], withGaps.has(node));
    return { name: node.name, ...details, ...judgement, children: node.children.map(judged) };
  }
  return nodes[0].children.map(judged);
}
