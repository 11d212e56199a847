import type { FileEvidence, FileTree, UrlEvidence } from "../report.ts";
import { hashesIn } from "./overrides.ts";
import { type Node, nodesOf, outwardFrom } from "./tree.ts";

/** Just enough evidence to derive the same verdict and findings: no details, and no inner file that has nothing to tell. */
export function outlineOfFile(evidence: FileEvidence): FileEvidence {
  const nodes = nodesOf(evidence);
  const needed = nodesThatTell(evidence, nodes).add(nodes[0]);
  const numbers = new Map(nodes.filter((node) => needed.has(node)).map((node, number) => [node.number, number]));
  const renumbered = <Part extends { node?: number }>(part: Part): Part => ({
    ...part,
    node: numbers.get(part.node ?? 0),
  });
  function bare({ file, children }: Node): FileTree {
    const { size, type, typeDescription, md5, sha1, sha256, sha512, tags } = file;
    return {
      size,
      type,
      typeDescription,
      md5,
      sha1,
      sha256,
      sha512,
      tags,
      ssdeep: null,
      tlsh: null,
      entropy: null,
      facts: {},
      indicators: { urls: [], domains: [], addresses: [] },
      children: children.filter((child) => needed.has(child)).map((child) => ({ name: child.name, ...bare(child) })),
    };
  }
  return {
    ...bare(nodes[0]),
    entropyProfile: [],
    engines: evidence.engines,
    findings: evidence.findings.map(renumbered),
    unscanned: evidence.unscanned.map(renumbered),
  };
}

export function outlineOfUrl(evidence: UrlEvidence): UrlEvidence {
  return { ...evidence, bodies: evidence.bodies?.map(({ path, file }) => ({ path, file: outlineOfFile(file) })) };
}

/** The hashes of every file in which, or inside which, something was found or left unexamined. */
export function hashesAtStake(evidence: FileEvidence): string[] {
  return [...nodesThatTell(evidence, nodesOf(evidence))].flatMap(({ file }) => hashesIn(file));
}

function nodesThatTell({ findings, unscanned }: FileEvidence, nodes: Node[]): Set<Node> {
  return new Set([...findings, ...unscanned].flatMap(({ node = 0 }) => [...outwardFrom(nodes[node])]));
}
