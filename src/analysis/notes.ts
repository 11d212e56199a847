import { plural } from "../format.ts";
import { clipName, leadingItems } from "./pipeline/clip.ts";
import {
  type FileAnalysis,
  type FileDetails,
  type Finding,
  type InnerFile,
  PATH_SEPARATOR,
  type Unscanned,
} from "./report.ts";
import { judge, strongestFirst } from "./verdict.ts";

/** A piece of work on file `id` that is about to begin. */
export interface Step {
  id: number;
  name: string;
  role: "engine" | "inspector" | "unpacker" | "step";
  /** Counts from 1, and is the same in every scan of one file. */
  number: number;
}

type Summary = Pick<FileAnalysis, "entropyProfile" | "allowed">;

/**
 * What the pipeline learns, as it learns it. A report is assembled from notes alone, so whoever
 * holds the notes of a process that was killed still has everything that it found. File 0 is the submitted one.
 */
export type Note =
  | ({ kind: "step" } & Step)
  | { kind: "file"; id: number; parent: number; name: string; size: number }
  | { kind: "details"; id: number; details: Partial<FileDetails> }
  | { kind: "finding"; id: number; finding: Omit<Finding, "path"> }
  /** `part` names something inside file `id` that never became a file of its own. */
  | { kind: "unscanned"; id: number; part?: string; unscanned: Omit<Unscanned, "path"> }
  | { kind: "summary"; summary: Partial<Summary> };

interface Node {
  name: string;
  path: string;
  details: FileDetails;
  level: number;
  hasUnscanned: boolean;
  isLocked: boolean;
  children: Node[];
}

const MAX_PATH = 2000;
const MAX_FINDINGS_SIZE = 400 * 1024;
const MAX_UNSCANNED_SIZE = 100 * 1024;
/** Tags that describe a document by one of its parts, and so hold for every container around it too. */
const INHERITED_TAGS = new Set(["macros", "auto-open", "auto-close"]);

export function assembleReport(notes: Iterable<Note>, size = 0): FileAnalysis {
  const notebook = new Notebook(size);
  for (const note of notes) notebook.add(note);
  return notebook.report();
}

export class Notebook {
  /** The work that was last announced. */
  step: Step | undefined;
  /** All of them, in the order found. */
  readonly findings: { finding: Finding; file: FileDetails }[] = [];
  readonly #root: Node;
  readonly #nodes = new Map<number, Node>();
  readonly #unscanned: Unscanned[] = [];
  readonly #engines = new Set<string>();
  readonly #summary: Summary = { entropyProfile: [] };

  constructor(size: number) {
    this.#root = newNode("", "", size);
  }

  add(note: Note): void {
    if (note.kind === "summary") {
      Object.assign(this.#summary, note.summary);
      return;
    }
    const node = this.#nodes.get(note.kind === "file" ? note.parent : note.id) ?? this.#root;
    if (note.kind === "step") {
      this.step = note;
      // An engine that never got its turn must not look like one that found nothing.
      if (note.role === "engine" || note.role === "inspector") this.#engines.add(note.name);
    } else if (note.kind === "file") {
      const child = newNode(note.name, joinPath(node.path, note.name), note.size);
      node.children.push(child);
      this.#nodes.set(note.id, child);
    } else if (note.kind === "finding") {
      this.findings.push({ finding: { ...note.finding, path: node.path }, file: node.details });
      this.#engines.add(note.finding.engine);
      node.level = Math.max(node.level, note.finding.level);
    } else if (note.kind === "unscanned") {
      this.#unscanned.push({ ...note.unscanned, path: joinPath(node.path, note.part ?? "") });
      if (note.unscanned.engine) this.#engines.add(note.unscanned.engine);
      node.hasUnscanned = true;
      node.isLocked ||= note.unscanned.cause === "locked";
    } else {
      mergeDetails(node.details, note.details);
    }
  }

  get level(): number {
    return judge(
      this.findings.map(({ finding }) => finding),
      false,
    ).securityLevel;
  }

  report(): FileAnalysis {
    const { name: _name, ...file } = finish(this.#root);
    const findings = leadingItems(strongestFirst(this.findings.map(({ finding }) => finding)), MAX_FINDINGS_SIZE);
    if (findings.length < this.findings.length) {
      mergeDetails(file, { facts: { report: { findingsLeftOut: this.findings.length - findings.length } } });
    }
    return { ...file, ...this.#summary, engines: [...this.#engines], findings, unscanned: this.unscanned() };
  }

  /** Each line once. Of too many, every kind of cause keeps its first, and a last line counts the rest. */
  unscanned(): Unscanned[] {
    const lines = uniqueBy(this.#unscanned, (line) => `${line.path}\n${line.reason}\n${line.engine}`);
    const leading = leadingItems(lines, MAX_UNSCANNED_SIZE);
    const kinds = uniqueBy(lines, ({ cause, engine }) => `${cause} ${engine}`);
    const kept = new Set([...leading, ...kinds, ...lines.slice(-1)]);
    const rest = lines.filter((line) => !kept.has(line));
    if (!rest[0]) return lines;
    const reason = `${plural(rest.length, "more part")} could not be examined either.`;
    return [...kept, { path: "", cause: rest[0].cause, reason }];
  }
}

function uniqueBy<T>(items: T[], keyOf: (item: T) => string): T[] {
  const firsts = new Map<string, T>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

function joinPath(outer: string, name: string): string {
  return clipName(outer && name ? `${outer}${PATH_SEPARATOR}${name}` : outer || name, MAX_PATH);
}

function newNode(name: string, path: string, size: number): Node {
  const details: FileDetails = {
    size,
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
  return { name, path, details, level: 0, hasUnscanned: false, isLocked: false, children: [] };
}

function mergeDetails(known: FileDetails, { facts = {}, tags = [], indicators, ...more }: Partial<FileDetails>): void {
  Object.assign(known, more);
  for (const kind of indicators ? (["urls", "domains", "addresses"] as const) : []) {
    known.indicators[kind] = [...new Set(known.indicators[kind].concat(indicators?.[kind] ?? []))];
  }
  if (tags.length > 0) known.tags = [...new Set([...known.tags, ...tags])];
  for (const [format, values] of Object.entries(facts)) {
    known.facts = { ...known.facts, [format]: { ...known.facts[format], ...values } };
  }
}

function finish(node: Node): InnerFile {
  const children = node.children.map(finish);
  for (const child of node.children) {
    node.hasUnscanned ||= child.hasUnscanned;
    node.isLocked ||= child.isLocked;
    node.level = Math.max(node.level, child.level);
  }
  const tags = children.flatMap((child) => child.tags.filter((tag) => INHERITED_TAGS.has(tag)));
  mergeDetails(node.details, { tags: node.isLocked ? [...tags, "encrypted"] : tags });
  return { name: node.name, ...node.details, ...judge([node], node.hasUnscanned), children };
}
