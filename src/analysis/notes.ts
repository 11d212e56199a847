import {
  type FileDetails,
  type FileEvidence,
  type FileTree,
  type Finding,
  joinPath,
  type Unscanned,
} from "./report.ts";

/** A piece of work on file `id` that is about to begin. */
export interface Step {
  id: number;
  name: string;
  role: "engine" | "inspector" | "unpacker" | "step";
  /** Counts from 1, and is the same in every scan of one file. */
  number: number;
}

type Summary = Pick<FileEvidence, "entropyProfile">;

/**
 * What the pipeline learns, as it learns it. Evidence is assembled from notes alone, so whoever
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
  /** Files are met from the top down, so this is also its number in the evidence. */
  number: number;
  name: string;
  path: string;
  details: FileDetails;
  isLocked: boolean;
  children: Node[];
}

/** Tags that describe a document by one of its parts, and so hold for every container around it too. */
const INHERITED_TAGS = new Set(["macros", "auto-open", "auto-close"]);

export function assembleEvidence(notes: Iterable<Note>, size = 0): FileEvidence {
  const notebook = new Notebook(size);
  for (const note of notes) notebook.add(note);
  return notebook.evidence();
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
    this.#root = newNode(0, "", "", size);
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
      const child = newNode(this.#nodes.size + 1, note.name, joinPath(node.path, note.name), note.size);
      node.children.push(child);
      this.#nodes.set(note.id, child);
    } else if (note.kind === "finding") {
      this.findings.push({ finding: { ...note.finding, path: node.path, node: node.number }, file: node.details });
      this.#engines.add(note.finding.engine);
    } else if (note.kind === "unscanned") {
      this.#unscanned.push({ ...note.unscanned, path: joinPath(node.path, note.part ?? ""), node: node.number });
      if (note.unscanned.engine) this.#engines.add(note.unscanned.engine);
      node.isLocked ||= note.unscanned.cause === "locked";
    } else {
      mergeDetails(node.details, note.details);
    }
  }

  get hasTimedOut(): boolean {
    return this.#unscanned.some(({ cause }) => cause === "timeout");
  }

  get level(): number {
    return this.findings.reduce((worst, { finding }) => Math.max(worst, finding.level), 0);
  }

  evidence(): FileEvidence {
    const { name: _name, ...file } = finish(this.#root);
    const findings = this.findings.map(({ finding }) => finding);
    return { ...file, ...this.#summary, engines: [...this.#engines], findings, unscanned: this.#unscanned };
  }
}

function newNode(number: number, name: string, path: string, size: number): Node {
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
  return { number, name, path, details, isLocked: false, children: [] };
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

function finish(node: Node): FileTree & { name: string } {
  const children = node.children.map(finish);
  node.isLocked ||= node.children.some((child) => child.isLocked);
  const tags = children.flatMap((child) => child.tags.filter((tag) => INHERITED_TAGS.has(tag)));
  mergeDetails(node.details, { tags: node.isLocked ? [...tags, "encrypted"] : tags });
  return { name: node.name, ...node.details, children };
}
