// Opens pages in a real browser: each in a sandbox and a profile of its own, under limits that are kept from outside.
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Readable } from "node:stream";
import { formatBytes, plural } from "../../format.ts";
import { packagePath } from "../../package.ts";
import { type Confinement, startConfined } from "../confinement/index.ts";
import { readReplies, sendMessage } from "../pool/channel.ts";
import { REPLY_DESCRIPTOR } from "../pool/messages.ts";
import { Turns } from "../pool/turns.ts";
import type { UnscannedCause } from "../report.ts";
import type { VisitOptions } from "../url/visit.ts";
import { Gate } from "./gate.ts";
import { memoryOfTree } from "./memory.ts";
import { type Event, MAX_OPENED_BYTES, type Order } from "./messages.ts";
import { type Sighting, Witness } from "./sighting.ts";

export interface BrowserSettings {
  browserPath?: string;
  browserSeconds: number;
  browserMemory: number;
  workers: number;
}

const ENTRY = packagePath("dist/analysis/browser/entry.js");
/** Debian's `chromium` is a shell script, which needs these. */
const LAUNCHER_PATHS = ["/bin", "/usr/bin", "/etc/chromium.d"];
const MAX_STARTUP_MS = 90_000;
const MEMORY_CHECK_MS = 300;

/** Undefined unless the operator wants a browser. Throws if it could not run, or not confined. */
export function browserFrom(settings: BrowserSettings, confinement: Confinement): Browser | undefined {
  if (!settings.browserPath) return undefined;
  if (confinement.kind !== "bubblewrap") {
    throw new Error(`BROWSER_PATH is set, but a browser runs only under bubblewrap, and ${confinement.why}.`);
  }
  const path = resolve(settings.browserPath);
  try {
    accessSync(path, constants.X_OK);
    if (statSync(path).isFile()) return new Browser(realpathSync(path), settings, confinement);
  } catch {
    // Said below.
  }
  throw new Error(`BROWSER_PATH must be a program that this user may run, which ${path} is not.`);
}

export class Browser {
  readonly #executable: string;
  readonly #settings: BrowserSettings;
  readonly #confinement: Confinement;
  readonly #turns: Turns;

  constructor(executable: string, settings: BrowserSettings, confinement: Confinement) {
    this.#executable = executable;
    this.#settings = settings;
    this.#confinement = confinement;
    this.#turns = new Turns(Math.max(1, settings.workers));
  }

  /** Like `openFile`, it rejects only when aborted: any other failure is among the sighting's problems. */
  visit(url: string, options: VisitOptions, signal?: AbortSignal): Promise<Sighting> {
    return this.#turns.take(signal, async () => {
      const gate = await Gate.open(options);
      try {
        const sighting = await this.#run({ url, gate: gate.path }, options.maxBytes, signal);
        if (gate.problem) sighting.problems.push({ cause: gate.problem.kind, reason: gate.problem.message });
        return { ...sighting, contacts: [...gate.contacts.values()] };
      } finally {
        await gate.close();
      }
    });
  }

  openFile(bytes: Buffer, extension: "html" | "svg", signal?: AbortSignal): Promise<Sighting> {
    return this.#turns.take(signal, () => this.#run({ bytes, extension }, MAX_OPENED_BYTES, signal));
  }

  async #run(target: Order["target"], maxBytes: number, signal: AbortSignal | undefined): Promise<Sighting> {
    signal?.throwIfAborted();
    const { browserSeconds: seconds, browserMemory } = this.#settings;
    const executable = this.#executable;
    // A build from an archive has its resources beside it.
    const installation = basename(dirname(executable)) === "bin" ? executable : dirname(executable);
    const readable = [...LAUNCHER_PATHS, installation, ...("gate" in target ? [target.gate] : [])];
    const program = { nodeArguments: [ENTRY], readable, niceness: 5, isBrowser: true };
    const { child, kill } = startConfined(this.#confinement, program);
    const witness = new Witness(maxBytes);
    let isOver = false;
    let hasStarted = false;
    const end = (cause?: UnscannedCause, reason = ""): void => {
      if (cause && !isOver) witness.fault(cause, reason);
      isOver = true;
      kill();
    };
    const late = `The page was still at work after ${plural(seconds, "second")} in the browser (BROWSER_TIMEOUT).`;
    let timer = setTimeout(() => end("engine", "The browser did not start."), MAX_STARTUP_MS);
    const weighing = setInterval(async () => {
      if ((await memoryOfTree(child.pid ?? 0)) <= browserMemory) return;
      end("limit", `The page took more than ${formatBytes(browserMemory)} of memory (BROWSER_MEMORY).`);
    }, MEMORY_CHECK_MS);
    const onEvent = (event: Event, attachment?: Readable): void => {
      witness.add(event, attachment);
      if (event.kind === "done" || event.kind === "failure") end();
      if (event.kind !== "started" || hasStarted) return;
      hasStarted = true;
      clearTimeout(timer);
      timer = setTimeout(() => end("timeout", late), seconds * 1000);
    };
    const crashed = (): void => end("engine", "The browser crashed.");
    signal?.addEventListener("abort", kill);
    const closed = new Promise((done) => child.on("close", done).on("error", done));
    if (child.stdin) {
      child.stderr?.resume();
      readReplies(child.stdio[REPLY_DESCRIPTOR] as Readable, onEvent, crashed);
      sendMessage(
        child.stdin.on("error", () => {}),
        { executable, seconds, maxBytes, target } satisfies Order,
      );
    }
    await closed;
    crashed();
    clearTimeout(timer);
    clearInterval(weighing);
    signal?.removeEventListener("abort", kill);
    signal?.throwIfAborted();
    return witness.sighting();
  }
}
