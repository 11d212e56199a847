// Each engine's state, in a word and a sentence.

import { clamdEngine } from "../../analysis/engines/clamd.ts";
import { sampleOf } from "../../analysis/identify/index.ts";
import type { Outcome } from "../../analysis/report.ts";
import { plural } from "../../format.ts";
import { type IntelStatus, listedIn, type SourceStatus } from "../../intel/status.ts";
import { messageOf } from "../../log.ts";
import { below, has } from "../../store/query.ts";
import { fileCards } from "../../store/records/reports.ts";
import { engineRecords } from "../../store/records/statistics.ts";
import type { Entry } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { Judged } from "../feature.ts";
import { DAMAGED } from "../reports/marks.ts";
import { MINUTE } from "../time.ts";
import { isWorkerAlive } from "./queue.ts";

export const HEALTH_STATES = ["ok", "degraded", "down", "off"] as const;

interface Health {
  state: (typeof HEALTH_STATES)[number];
  detail: string;
}

export interface EngineHealth extends Health {
  name: string;
}

/** Failures in a row that count as trouble. Many a submitted address is dead, through no fault of ours. */
const TROUBLE = { upstream: 1, visit: 5 };
type RemoteEngine = keyof typeof TROUBLE;
const PROBE_SECONDS = 2;
const MAX_DAMAGED_READ = 1000;
const NAMED_DAMAGED = 5;

/** These are judged by their real work: a trial question would spend quota, or need a site to visit. */
export async function noteUse(context: Context, engine: RemoteEngine, event: Judged<Entry, Outcome>): Promise<void> {
  const { analysis, analysedAt: lastUsedAt } = event;
  if (!analysis.engines.includes(engine)) return;
  const lastFailure = analysis.unscanned.find((gap) => gap.engine === engine && gap.cause !== "limit")?.reason;
  const table = context.db(engineRecords);
  await table.insert({ _id: engine, lastUsedAt: 0, failuresInARow: 0, lastFailure: "" });
  // One report judges many entries, and an old one is no news.
  await table.updateOne(
    { _id: engine, lastUsedAt: below(lastUsedAt) },
    lastFailure
      ? { set: { lastUsedAt, lastFailure }, increment: { failuresInARow: 1 } }
      : { set: { lastUsedAt, failuresInARow: 0 } },
  );
}

async function remoteHealth(context: Context, engine: RemoteEngine, attempt: string): Promise<Health> {
  const record = await context.db(engineRecords).get(engine);
  if (!record) return { state: "ok", detail: `Switched on; no ${attempt} yet.` };
  const { failuresInARow, lastFailure } = record;
  if (failuresInARow === 0) return { state: "ok", detail: `The last ${attempt} succeeded.` };
  const attempts = failuresInARow === 1 ? attempt : plural(failuresInARow, attempt);
  const state = failuresInARow >= TROUBLE[engine] ? "degraded" : "ok";
  return { state, detail: `The last ${attempts} failed. ${lastFailure}` };
}

async function clamavHealth(url: string): Promise<Health> {
  const trial = await sampleOf(Buffer.from("A health check.\n"));
  try {
    const scan = {
      indicators: { urls: [], domains: [], addresses: [] },
      links: [],
      shownText: "",
      depth: 0,
      deadline: Date.now() + MINUTE,
    };
    await clamdEngine({ url, seconds: PROBE_SECONDS }).scan(trial, scan);
    return { state: "ok", detail: "It scanned a trial file just now." };
  } catch (error) {
    return { state: "down", detail: messageOf(error) };
  }
}

const sumOf = (sources: SourceStatus[], count: (source: SourceStatus) => number): number =>
  sources.reduce((sum, source) => sum + count(source), 0);

function withFaults(summary: string, faults: (string | false | undefined)[]): Health {
  const found = faults.filter(Boolean);
  return { state: found.length > 0 ? "degraded" : "ok", detail: [summary, ...found].join(" ") };
}

function yaraHealth({ yara, sources, problems, error }: IntelStatus): Health {
  const rules = sumOf(sources, ({ counts }) => counts.rules);
  return withFaults(`${plural(rules, "rule")}, on the ${yara === "native" ? "native" : "WebAssembly"} build.`, [
    yara !== "native" && "That is the fallback, and far slower than the native one.",
    problems.length > 0 && `${plural(problems.length, "error")} in rule files.`,
    error && `The latest change could not be loaded: ${error}`,
  ]);
}

function listHealth({ sources }: IntelStatus): Health {
  const entries = sumOf(sources, listedIn);
  const failing = sources.filter((source) => source.enabled && source.error).length;
  if (entries + failing === 0) return { state: "off", detail: "No list of hashes, URLs or domains is loaded." };
  return withFaults(`${plural(entries, "entry", "entries")}.`, [
    failing > 0 && `${plural(failing, "source")} with an error.`,
  ]);
}

async function contentHealth(context: Context): Promise<Health> {
  const cards = await context.db(fileCards).select(["sha256"], { terms: has(DAMAGED) }, { limit: MAX_DAMAGED_READ });
  const damaged = [...new Set(cards.map(({ sha256 }) => sha256))];
  if (damaged.length === 0)
    return { state: "ok", detail: "Each has matched its SHA-256 whenever it was scanned or sent." };
  const count = `${cards.length < MAX_DAMAGED_READ ? "" : "At least "}${plural(damaged.length, "stored file is", "stored files are")}`;
  const named = damaged.slice(0, NAMED_DAMAGED).join(", ") + (damaged.length > NAMED_DAMAGED ? " and others" : "");
  return { state: "degraded", detail: `${count} damaged: ${named}. Uploading a file again repairs it.` };
}

export async function engineHealth(context: Context): Promise<EngineHealth[]> {
  const { intel, settings, visitOptions } = context;
  const off = (detail: string): Health => ({ state: "off", detail });
  const health: Record<string, Health> = {
    Workers: (await isWorkerAlive(context))
      ? { state: "ok", detail: "A worker process is taking jobs." }
      : { state: "down", detail: "No worker process is alive, so scans wait. Start one with “lazaret worker”." },
    YARA: yaraHealth(intel.status()),
    Lists: listHealth(intel.status()),
    ClamAV: settings.clamdUrl ? await clamavHealth(settings.clamdUrl) : off("CLAMD_URL is not set."),
    Upstream: intel.upstream ? await remoteHealth(context, "upstream", "look-up") : off("UPSTREAM_KEY is not set."),
    "URL visits": visitOptions ? await remoteHealth(context, "visit", "visit") : off("URL_FETCH is off."),
    "Stored files": await contentHealth(context),
  };
  return Object.entries(health).map(([name, engine]) => ({ name, ...engine }));
}
