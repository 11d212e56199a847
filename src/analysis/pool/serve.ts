import { Worker } from "node:worker_threads";
import { messageOf } from "../../log.ts";
import { type OpenFile, pageOpener } from "../browser/attachments.ts";
import { settleWithinPermissions } from "../confinement/within-permissions.ts";
import type { IntelSnapshot } from "../engines/index.ts";
import type { CompiledYara } from "../engines/yara.ts";
import { readsNames } from "../engines/yara-source.ts";
import { runPipeline, type ScanOptions, tryNames } from "../pipeline/index.ts";
import { receiveSubmission } from "../pipeline/submission.ts";
import type { Detectors, Engine, Formats } from "../readers.ts";
import { receive, sampleReader } from "./inbox.ts";
import type { Done, Launch, Reply, Request, Ruleset } from "./messages.ts";
import { askParent, outbox, reply } from "./parent.ts";

/** WebAssembly and native code never give memory back, so a process that has grown this much is replaced. */
const SPENT_GROWTH = 256 * 1024 ** 2;
const HEAVY_GROWTH = 48 * 1024 ** 2;
const LONG_STEP_MS = 200;
const SPARE_RULESETS = 16;

export interface Tools {
  loadDetectors(snapshot: IntelSnapshot): Promise<Detectors>;
  compileYara(source: string): CompiledYara;
  formats?: Formats;
}

/** Makes this process one of an AnalysisPool's. */
export function serve(tools: Tools): void {
  const { maxMemory, parentId }: Launch = JSON.parse(process.argv[2] ?? "");
  const workerData = { parentId, maxMemory, memory: outbox.memory };
  new Worker(new URL("./watchdog.js", import.meta.url), { workerData, execArgv: [] }).unref();
  // A terminal or a service manager signals the whole group, and the parent needs its scans to finish.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
  if ("permission" in process) settleWithinPermissions();
  const server = new Server(tools);
  const answerNext = async (): Promise<void> => {
    reply({ kind: "done", ...(await server.answer(receive<Request>())) });
    setImmediate(answerNext);
  };
  setImmediate(answerNext);
}

const openFile: OpenFile = (bytes, extension) => askParent("browser", { extension }, bytes);

const withEngines = (engines: Engine[]): Detectors => ({
  engines,
  checkUrl: () => [],
});

function brokenEngine(name: string, why: string): Engine {
  const scan: Engine["scan"] = (_file, { depth }) => {
    if (depth === 0) throw new Error(why);
    return [];
  };
  return { name, bytesOnly: true, scan };
}

class Server {
  readonly #tools: Tools;
  /** By source, least recently used first. */
  readonly #compiled = new Map<string, Engine["scan"]>();
  #detectors = withEngines([]);
  #restingMemory = 0;

  constructor(tools: Tools) {
    this.#tools = tools;
  }

  async answer(request: Request): Promise<Omit<Done, "kind">> {
    if (request.kind === "check") {
      reply({ kind: "started" });
      const { ruleNames: rules, errors } = this.#tools.compileYara(request.source);
      return { isSpent: this.#isSpent(), check: { rules: errors.length > 0 ? [] : rules, errors } };
    }
    if (request.kind === "show") {
      const { show } = await import("./show.ts");
      this.#restingMemory ||= process.memoryUsage.rss();
      reply({ kind: "started" });
      const problem = await show(receiveSubmission(sampleReader(), request.size, request.limits.maxScanSize), request);
      return { isSpent: this.#isSpent(), problem };
    }
    const isLoaded = request.kind === "hunt" || !request.intel || (await this.#load(request.intel));
    const detectors = request.kind === "hunt" ? this.#huntWith(request.rulesets) : this.#detectors;
    this.#restingMemory ||= process.memoryUsage.rss();
    outbox.add({ kind: "started" });
    await this.#scan(request, { detectors, enginesOnly: request.kind === "hunt" });
    return { isSpent: !isLoaded || this.#isSpent(), isHeavy: this.#hasGrown(HEAVY_GROWTH), lacksRules: !isLoaded };
  }

  async #load(intel: IntelSnapshot): Promise<boolean> {
    try {
      this.#detectors = await this.#tools.loadDetectors(intel);
      return true;
    } catch (error) {
      this.#detectors = withEngines([brokenEngine("rules", `they could not be loaded: ${messageOf(error)}`)]);
      return false;
    }
  }

  #huntWith(rulesets: Ruleset[]): Detectors {
    const engines: Engine[] = [];
    for (const { id, source } of rulesets) {
      const scan = this.#compiled.get(source) ?? this.#compile(source);
      this.#compiled.delete(source);
      this.#compiled.set(source, scan);
      engines.push({ name: id, scan, readsNames: readsNames(source) });
    }
    for (const source of [...this.#compiled.keys()].slice(0, -(rulesets.length + SPARE_RULESETS))) {
      this.#compiled.delete(source);
    }
    return withEngines(engines);
  }

  #compile(source: string): Engine["scan"] {
    const { errors, scan } = this.#tools.compileYara(source);
    return errors[0]
      ? brokenEngine("", `it does not compile: ${errors[0].message}`).scan
      : (file, { deadline }) => scan(file, deadline);
  }

  async #scan(
    request: Exclude<Request, { kind: "check" }>,
    options: Pick<ScanOptions, "detectors" | "enginesOnly">,
  ): Promise<void> {
    const { size, limits, passwords, names, namesOnly, laterNames, knownHashes, skipStep, isRetry } = request;
    const file = receiveSubmission(sampleReader(), size, limits.maxScanSize);
    const opener =
      request.kind === "scan"
        ? [pageOpener(request.hasBrowser ? openFile : undefined, request.isVisited ? file.bytes : undefined)]
        : [];
    let lastStepAt = Date.now();
    const send = (note: Reply): void => {
      outbox.add(note);
      if (isRetry) outbox.flush();
      if (note.kind !== "step") return;
      // V8 is slow to notice dead Buffers, and one step on a large file can leave several copies of it.
      if (Date.now() - lastStepAt > LONG_STEP_MS) this.#collectGarbage();
      lastStepAt = Date.now();
    };
    const { formats } = this.#tools;
    const scanOptions = { ...options, limits, passwords, names, namesOnly, knownHashes, skipStep, formats };
    const sample = await runPipeline(file, scanOptions, send, opener);
    if (!laterNames || file.whole) return;
    send({ kind: "named" });
    await tryNames(sample, laterNames, scanOptions, send);
  }

  #isSpent(): boolean {
    return this.#collectGarbage() && this.#hasGrown();
  }

  /** Only if the process has grown; says whether it had. */
  #collectGarbage(): boolean {
    if (!this.#hasGrown()) return false;
    // The second collection waits for the first one's Buffers to be freed.
    globalThis.gc?.();
    globalThis.gc?.();
    return true;
  }

  #hasGrown(bytes = SPENT_GROWTH): boolean {
    this.#restingMemory ||= process.memoryUsage.rss();
    return process.memoryUsage.rss() - this.#restingMemory > bytes;
  }
}
