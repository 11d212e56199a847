import { stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Readable } from "node:stream";
import { formatBytes, shorten } from "../../format.ts";
import type { Log } from "../../log.ts";
import { packagePath } from "../../package.ts";
import type { Browser } from "../browser/browser.ts";
import { type Confinement, chooseConfinement, UNCONFINED } from "../confinement/index.ts";
import type { IntelSnapshot } from "../engines/index.ts";
import { type Note, Notebook } from "../notes.ts";
import { type Limits, limitsOf, timeLimitText } from "../pipeline/budget.ts";
import { withNames } from "../pipeline/names.ts";
import type { FileAnalysis, FileEvidence, Unscanned, UnscannedCause } from "../report.ts";
import { deriveFile } from "../verdict/derive.ts";
import { NO_OVERRIDES } from "../verdict/overrides.ts";
import { shownGaps } from "../verdict/shown.ts";
import { Lane } from "./lane.ts";
import type { Done, FileRequest, Request, RulesCheck, Ruleset, Wanted } from "./messages.ts";
import type { AnalysisProcess, Ending, Services } from "./process.ts";
import { browserService, clamdService } from "./services.ts";

export type { RulesCheck, Ruleset } from "./messages.ts";

const MAX_ATTEMPTS = 3;
const MAX_CHECK_SECONDS = 20;
const MAX_SHOW_SECONDS = 45;
const IDLE_MS = 60_000;
const USUAL_ENTRY = packagePath("dist/analysis/pool/entry.js");

export interface PoolOptions {
  /** Scans that run at once. */
  size: number;
  workerMemory: number;
  limits: Limits;
  log: Log;
  /** Its scans give way to those of other pools. */
  isBackground?: boolean;
  /** The module that each process runs, if not the usual one. */
  entry?: string;
  /** By default the strongest that works here, or none for another `entry`, whose needs are unknown. */
  confinement?: Confinement;
  /** Opens the pages that scans meet. */
  browser?: Browser;
}

interface FileJob extends Pick<FileRequest, "names" | "namesOnly" | "laterNames" | "knownHashes"> {
  path: string | Buffer;
  /** A scan or hunt takes these, and then `path` only names them in the log. */
  bytes?: Buffer;
  password?: string;
  /** Further ones, for a submission with several locks. */
  passwords?: readonly string[];
  signal?: AbortSignal;
}

interface ScanJob extends FileJob {
  intel: IntelSnapshot;
  /** The file is a site's page, which its visit runs, so it is not opened as an attachment. */
  isVisited?: boolean;
  /** Gets what a job with `namesOnly` would give for `laterNames`. It is not called if they could not be tried. */
  onNamed?(evidence: FileEvidence): void;
}

/** `named` is about the job's `laterNames`, if they were all tried. */
interface Notebooks {
  notebook: Notebook;
  named?: Notebook;
}

/** One kind of work on a file. */
interface Task {
  lane: Lane;
  requestFor(file: FileRequest, process: AnalysisProcess): Request;
  /** Folders that its process has to see. The sample is not in one: it goes through a pipe. */
  readable?: string[];
  services?: Services;
}

/** `mayPass` is set where another try may succeed. */
export type Shown<T> = { value: T } | { problem: string; mayPass: boolean };

export interface HuntResult {
  /** `path` and `sha256` are those of the file that matched, which may be an inner one. */
  matches: { rulesetId: string; rule: string; path: string; sha256: string }[];
  unscanned: Unscanned[];
}

/**
 * Runs analysis in confined processes, so that a hang, a crash or a flood of memory costs one verdict and no more.
 * Calls reject only when they are aborted, when the pool closes, or when the path cannot be read.
 */
export class AnalysisPool {
  readonly confinement: Confinement;
  readonly #limits: Limits;
  readonly #workerMemory: number;
  readonly #log: Log;
  readonly #browser: Browser | undefined;
  /** Users' rules have processes of their own: they neither hold up a scan nor share its memory. */
  readonly #lanes: Record<Request["kind"], Lane>;

  constructor({
    size,
    workerMemory,
    limits,
    log,
    isBackground,
    entry = USUAL_ENTRY,
    confinement,
    browser,
  }: PoolOptions) {
    this.#limits = limitsOf(limits);
    this.#workerMemory = workerMemory;
    this.#log = log;
    this.#browser = browser;
    this.confinement = confinement ?? (entry === USUAL_ENTRY ? chooseConfinement({}) : UNCONFINED);
    const shared = { entry, workerMemory, confinement: this.confinement, idleMs: IDLE_MS };
    this.#lanes = {
      scan: new Lane({
        ...shared,
        size: Math.max(1, size),
        ...(isBackground ? { niceness: 15 } : { niceness: 5, kept: 1 }),
      }),
      hunt: new Lane({ ...shared, size: Math.max(1, size >> 1), niceness: 15 }),
      show: new Lane({ ...shared, size: Math.max(1, size >> 1), niceness: 5 }),
      check: new Lane({ ...shared, size: 1, niceness: 5 }),
    };
  }

  /** The report for someone who knows the file by these names. */
  async scanFile(job: FileJob & { intel: IntelSnapshot }): Promise<FileAnalysis> {
    return deriveFile(withNames(await this.gatherEvidence(job), job.names ?? []), job.intel.overrides ?? NO_OVERRIDES);
  }

  async gatherEvidence({ intel, isVisited, onNamed, ...job }: ScanJob): Promise<FileEvidence> {
    const hasBrowser = this.#browser !== undefined;
    const { notebook, named } = await this.#analyse(job, {
      lane: this.#lanes.scan,
      requestFor(file, process) {
        const isCurrent = process.intelVersion === intel.version;
        process.intelVersion = intel.version;
        return { kind: "scan", ...file, intel: isCurrent ? undefined : intel, hasBrowser, isVisited };
      },
      readable: foldersOf(intel),
      services: { ...clamdService(intel.clamd), ...browserService(this.#browser) },
    });
    if (named) onNamed?.(named.evidence());
    return notebook.evidence();
  }

  /** Unpacks as a scan does, but runs only these rules. A rule set that fails is the `engine` of an unscanned line. */
  async hunt({ rulesets, ...job }: FileJob & { rulesets: Ruleset[] }): Promise<HuntResult> {
    const { notebook } = await this.#analyse(job, {
      lane: this.#lanes.hunt,
      requestFor: (file) => ({
        kind: "hunt",
        ...file,
        rulesets: rulesets.map(({ id, source }) => ({ id, source })),
      }),
    });
    const matches = notebook.findings.map(({ finding: { engine, name, path }, file: { sha256 } }) => ({
      rulesetId: engine,
      rule: name,
      path,
      sha256,
    }));
    return { matches, unscanned: shownGaps(notebook.evidence().unscanned) };
  }

  /** Gives `receive` a preview as JSON, or an inner file's bytes. They come from a process that read the sample. */
  async show<T>(
    { path, passwords = [], signal, ...wanted }: Omit<FileJob, "password"> & Wanted,
    receive: (bytes: Readable) => Promise<T>,
  ): Promise<Shown<T>> {
    const { size } = await stat(path);
    const limits = { ...this.#limits, scanSeconds: Math.min(this.#limits.scanSeconds, MAX_SHOW_SECONDS) };
    let received: Promise<T> | undefined;
    const result = (_input: object, bytes: Readable) => {
      received ??= receive(bytes);
      return received.then(() => null);
    };
    const request: Request = { kind: "show", ...wanted, size, passwords, limits, isRetry: false };
    const options = { sample: { path, size }, services: { result } };
    const ending = await this.#lanes.show.use(signal, (process) =>
      process.run(request, limits.scanSeconds, () => {}, options),
    );
    if (ending.kind === "done" && ending.problem)
      return { problem: shorten(String(ending.problem), 500), mayPass: false };
    if (received) return { value: await received };
    this.#log.warn({ path: String(path), ...ending }, "An analysis process was lost");
    return { problem: `Reading it ${faultOf(ending)}.`, mayPass: true };
  }

  /** Compiles YARA source: the names of its rules, or its errors. */
  async checkRules(source: string): Promise<RulesCheck> {
    const ending = await this.#lanes.check.use(undefined, (process) =>
      process.run({ kind: "check", source }, MAX_CHECK_SECONDS, () => {}),
    );
    if (ending.kind === "done" && ending.check) return ending.check;
    return { rules: [], errors: [{ message: `Compiling these rules ${faultOf(ending)}.` }] };
  }

  /** Kills every process. To drain, wait for the calls in progress first. */
  async close(): Promise<void> {
    await Promise.all(Object.values(this.#lanes).map((lane) => lane.close()));
  }

  /**
   * A crash is tried again as it was, since it may be no fault of the file's, and then without the step that crashed.
   * So is a scan that ran out of time on a machine too busy to run it.
   */
  async #analyse(
    { path, bytes, password, passwords: further = [], names, namesOnly, laterNames, knownHashes, signal }: FileJob,
    { lane, requestFor, readable, services }: Task,
  ): Promise<Notebooks> {
    const size = bytes?.length ?? (await sizeOf(path));
    const limits = this.#limits;
    const passwords = password ? [password, ...further] : further;
    let best: Notebook | undefined;
    let crashedStep: number | undefined;
    for (let attempt = 1; ; attempt++) {
      const notebook = new Notebook(size);
      let named: Notebook | undefined;
      const take = (note: Note | { kind: "named" }): void => {
        if (note.kind === "named") named = new Notebook(size);
        else (named ?? notebook).add(note);
      };
      const skipStep = attempt === MAX_ATTEMPTS ? crashedStep : undefined;
      const file: FileRequest = {
        size,
        passwords,
        names,
        namesOnly,
        laterNames: attempt === 1 ? laterNames : undefined,
        knownHashes,
        limits,
        skipStep,
        isRetry: attempt > 1,
      };
      const options = { sample: { path, size, bytes }, services };
      const work = async (process: AnalysisProcess) => {
        const ending = await process.run(requestFor(file, process), limits.scanSeconds, take, options);
        return { ending, wasStarved: process.wasStarved };
      };
      const { ending, wasStarved } = await lane.use(signal, work, readable);
      // The scan itself was over by then, so it stands even if the process was lost.
      if (named && !notebook.hasTimedOut && !(ending.kind === "done" && ending.lacksRules))
        return { notebook, named: ending.kind === "done" && !named.hasTimedOut ? named : undefined };
      if (ending.kind !== "done") {
        this.#noteInterruption(notebook, ending);
        this.#log.warn(
          { path: String(path), attempt, ...ending, step: notebook.step?.name },
          "An analysis process was lost",
        );
      }
      const isWhole = ending.kind === "done" && skipStep === undefined && !notebook.hasTimedOut;
      if (isWhole || !best || notebook.level >= best.level) best = notebook;
      // A confined process keeps its view of a cache folder that was deleted and made again; a new one sees the new.
      const mayBeStale = ending.kind === "done" && ending.lacksRules && attempt === 1;
      if (wasStarved && notebook.hasTimedOut && attempt < MAX_ATTEMPTS) continue;
      if (!mayBeStale && (ending.kind !== "crash" || attempt === MAX_ATTEMPTS)) return { notebook: best };
      crashedStep = notebook.step?.number;
    }
  }

  #noteInterruption(notebook: Notebook, { kind }: Exclude<Ending, Done>): void {
    const { step } = notebook;
    const endings: Record<typeof kind, [UnscannedCause, string]> = {
      timeout: ["timeout", `reached ${timeLimitText(this.#limits)}`],
      memory: ["limit", `reached the memory limit of ${formatBytes(this.#workerMemory)} (WORKER_MEMORY)`],
      crash: ["engine", "crashed"],
    };
    const [cause, what] = endings[kind];
    const reason = `The scan ${what} ${step ? `in the ${step.name} ${step.role}` : "while loading its rules"}, and went no further.`;
    const engine = step?.role === "engine" || step?.role === "inspector" ? step.name : undefined;
    notebook.add({ kind: "unscanned", id: step?.id ?? 0, unscanned: { cause, reason, ...(engine && { engine }) } });
  }
}

async function sizeOf(path: string | Buffer): Promise<number> {
  const status = await stat(path);
  if (!status.isFile()) throw new Error("It is not a regular file.");
  return status.size;
}

function faultOf({ kind }: Ending): string {
  return kind === "timeout" ? "took too long" : kind === "memory" ? "took too much memory" : "crashed";
}

/** Where the compiled rules and lists are kept. */
function foldersOf({ ruleSets = [], lists = [] }: Partial<IntelSnapshot>): string[] {
  return [...new Set([...ruleSets, ...lists.map((list) => list.path)].map((path) => dirname(path)))];
}
