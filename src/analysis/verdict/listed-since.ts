// What cannot be scanned again just now is still checked against today's lists, by its recorded hashes and links.
import { type Lists, strongestOfEach } from "../engines/lists.ts";
import type { Evidence, FileEvidence, Finding, Sign } from "../report.ts";
import { hashesIn, type KnownHashes } from "./overrides.ts";
import { type Node, nodesOf } from "./tree.ts";

export type LookUps = Pick<Lists, "checkUrl" | "checkHost" | "checkHash">;

/** Logs and block lists name bad hosts too, so a name that is not a link is only suspicious. */
const MENTION_LEVEL = 50;

export function listedHashes(lists: LookUps, file: KnownHashes & { size?: number }): Sign[] {
  const signs: Sign[] = [];
  for (const hex of hashesIn(file)) signs.push(...lists.checkHash(hex, file.size));
  return signs.length > 1 ? strongestOfEach(signs) : signs;
}

/** The evidence itself, unless some of these findings are not in it yet. */
export function withNews<Kind extends Evidence>(evidence: Kind, findings: readonly Finding[]): Kind {
  if (findings.length === 0) return evidence;
  const keyOf = ({ node = 0, name, source, about }: Finding) => [node, name, source, about].join("\n");
  const known = new Set(evidence.findings.map(keyOf));
  const news = findings.filter((finding) => !known.has(keyOf(finding)));
  return news.length === 0 ? evidence : { ...evidence, findings: [...evidence.findings, ...news] };
}

/** Checks the files with these numbers, or all. */
export function withListedHashes(evidence: FileEvidence, lists: LookUps, numbers?: Set<number>): FileEvidence {
  return withNewsOf(evidence, numbers, "hashes", ({ file }) => listedHashes(lists, file));
}

export function withListedParts(evidence: FileEvidence, lists: LookUps, numbers?: Set<number>): FileEvidence {
  return withNewsOf(withListedHashes(evidence, lists, numbers), numbers, "links", ({ file: { indicators } }) => {
    const linked = new Set(indicators.urls.filter((url) => URL.canParse(url)).map((url) => new URL(url).hostname));
    const named = [...indicators.domains, ...indicators.addresses].filter((host) => !linked.has(host));
    return [
      ...indicators.urls.flatMap((url) => lists.checkUrl(url)),
      ...named
        .flatMap((host) => lists.checkHost(host))
        .map((sign) => ({ ...sign, level: Math.min(sign.level, MENTION_LEVEL) })),
    ];
  });
}

function withNewsOf(
  evidence: FileEvidence,
  numbers: Set<number> | undefined,
  engine: string,
  check: (node: Node) => Sign[],
): FileEvidence {
  if (numbers?.size === 0) return evidence;
  const nodes = nodesOf(evidence).filter((node) => numbers?.has(node.number) ?? true);
  return withNews(
    evidence,
    nodes.flatMap((node) => check(node).map((sign) => ({ ...sign, engine, path: node.path, node: node.number }))),
  );
}
