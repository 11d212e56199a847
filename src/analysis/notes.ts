import {
  type FileAnalysis,
  type FileDetails,
  type Finding,
  type InnerFile,
  PATH_SEPARATOR,
  type Unscanned,
} from "./report.ts";
import { judge, strongestFirst } from "./verdict.ts";

/**
 * What the pipeline learns, as it learns it. A report is assembled from notes alone, so whoever
 * holds the notes of a process that was killed still has everything that it found. File 0 is the submitted one.
 */
export type Note =
  | { kind: "file"; id: number; parent: number | null; name: string; details: Partial<FileDetails> }
  | { kind: "details"; id: number; details: Partial<FileDetails> }
  | { kind: "finding"; id: number; finding: Omit<Finding, "path"> }
  /** `part` names something inside file `id` that never became a file of its own. */
  | { kind: "unscanned"; id: number; part?: string; unscanned: Omit<Unscanned, "path"> }
  | { kind: "summary"; summary: Partial<Pick<FileAnalysis, "engines" | "entropyProfile" | "allowed">> };

interface Node {
  name: string;
  path: string;
  details: FileDetails;
  levels: { level: number }[];
  hasUnscanned: boolean;
  children: Node[];
}

const BLANK: FileDetails = {
  size: 0,
  type: "unknown",
  typeDescription: "Data",
  md5: "",
  sha1: "",
  sha256: "",
  ssdeep: null,
  tlsh: null,
  entropy: null,
  tags: [],
  facts: {},
  indicators: { urls: [], domains: [], addresses: [] },
};

export function assembleReport(notes: Iterable<Note>): FileAnalysis {
  const root = newNode("", "", {});
  const nodes = new Map([[0, root]]);
  const findings: Finding[] = [];
  const unscanned: Unscanned[] = [];
  const summary: Pick<FileAnalysis, "engines" | "entropyProfile"> = { engines: [], entropyProfile: [] };
  for (const note of notes) {
    if (note.kind === "summary") {
      Object.assign(summary, note.summary);
    } else if (note.kind === "file" && note.parent !== null) {
      const parent = nodes.get(note.parent) ?? root;
      const node = newNode(note.name, joinPath(parent.path, note.name), note.details);
      parent.children.push(node);
      nodes.set(note.id, node);
    } else {
      const node = nodes.get(note.id) ?? root;
      if (note.kind === "finding") {
        findings.push({ ...note.finding, path: node.path });
        node.levels.push(note.finding);
      } else if (note.kind === "unscanned") {
        unscanned.push({ ...note.unscanned, path: joinPath(node.path, note.part ?? "") });
        node.hasUnscanned = true;
      } else {
        node.details = mergeDetails(node.details, note.details);
      }
    }
  }
  const { name: _name, ...file } = finish(root);
  return { ...file, ...summary, findings: strongestFirst(findings), unscanned };
}

function joinPath(outer: string, name: string): string {
  return outer && name ? `${outer}${PATH_SEPARATOR}${name}` : outer || name;
}

function newNode(name: string, path: string, details: Partial<FileDetails>): Node {
  return { name, path, details: mergeDetails(BLANK, details), levels: [], hasUnscanned: false, children: [] };
}

function mergeDetails(known: FileDetails, more: Partial<FileDetails>): FileDetails {
  const facts = { ...known.facts };
  for (const [format, values] of Object.entries(more.facts ?? {})) facts[format] = { ...facts[format], ...values };
  return { ...known, ...more, facts, tags: [...new Set([...known.tags, ...(more.tags ?? [])])] };
}

/** Tags that describe a document by one of its parts, and so hold for every container around it too. */
const INHERITED_TAGS = new Set(["macros", "auto-open"]);

function finish(node: Node): InnerFile {
  const children = node.children.map(finish);
  for (const child of node.children) node.hasUnscanned ||= child.hasUnscanned;
  const levels = [...node.levels, ...children.map((child) => ({ level: child.securityLevel }))];
  const inherited = children.flatMap((child) => child.tags.filter((tag) => INHERITED_TAGS.has(tag)));
  const details = mergeDetails(node.details, { tags: inherited });
  return { name: node.name, ...details, ...judge(levels, node.hasUnscanned), children };
}
