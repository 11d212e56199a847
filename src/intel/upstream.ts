// Another scanner, asked by hash: GET /api/v3/files/{id} of VirusTotal's API v3.
import { json, text } from "node:stream/consumers";
import type { Sign } from "../analysis/report.ts";
import { plural, shorten } from "../format.ts";
import type { Settings } from "../settings/index.ts";
import { below } from "../store/query.ts";
import { type UpstreamAnswerRecord, upstreamAnswers, upstreamQuotas } from "../store/records/intel.ts";
import type { Store } from "../store/store.ts";
import { capped, HttpError } from "./feeds/download.ts";
import { maskSecrets } from "./feeds/masking.ts";
import { describeFailure, get, type Response, within } from "./http.ts";

export interface Upstream {
  /** "VirusTotal", or its host. */
  name: string;
  /** `unscanned` says why there is no answer. A file that the upstream does not know has no signs. */
  check(sha256: string): Promise<{ signs: Sign[]; unscanned?: string }>;
}

type Answer = UpstreamAnswerRecord["answer"];

interface FileObject {
  data?: {
    attributes?: {
      last_analysis_stats?: Record<string, unknown>;
      popular_threat_classification?: { suggested_threat_label?: unknown };
    };
  };
}

const VIRUSTOTAL = "https://www.virustotal.com";
const SECONDS = 15;
const MAX_BYTES = 8 << 20;
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** Among dozens of engines, one or two are wrong about many a harmless file. Another Lazaret has only a few. */
const MANY_ENGINES = 15;
const CONVINCING = 3;

export function upstreamOf(settings: Settings, store: Store, stopping: AbortSignal): Upstream | undefined {
  const { upstreamKey: key, upstreamUrl = key && VIRUSTOTAL } = settings;
  if (!upstreamUrl) return undefined;
  const base = upstreamUrl.replace(/(?:\/api\/v3)?\/*$/i, "");
  const { host } = new URL(base);
  const name = base === VIRUSTOTAL ? "VirusTotal" : host;
  const answers = store.collection(upstreamAnswers);
  const quotas = store.collection(upstreamQuotas);
  const unused = { _id: host, revision: 0, recent: [], day: 0, askedToday: 0, pausedUntil: 0 };

  async function spendQuestion(): Promise<void> {
    for (;;) {
      const quota = (await quotas.get(host)) ?? (await quotas.upsert(unused, { increment: { revision: 1 } }));
      const now = Date.now();
      const day = Math.floor(now / DAY);
      const recent = quota.recent.filter((time) => time > now - MINUTE);
      const askedToday = quota.day === day ? quota.askedToday : 0;
      if (quota.pausedUntil > now) throw new Error("it has asked for a pause, its quota being used up");
      if (askedToday >= settings.upstreamPerDay) throw new Error("today's quota is used up");
      if (recent.length >= settings.upstreamPerMinute) throw new Error("this minute's quota is used up");
      const set = { recent: [...recent, now], day, askedToday: askedToday + 1 };
      if (await quotas.updateOne({ _id: host, revision: quota.revision }, { set, increment: { revision: 1 } })) return;
    }
  }

  async function readAnswer({ statusCode, headers, body }: Response): Promise<Answer> {
    // A web page here means a wrong address, which must not pass for "not known".
    if (statusCode === 404 && !/^\s*</.test(await text(capped(body, MAX_BYTES)))) return null;
    if (statusCode === 401 || statusCode === 403) throw new Error("it refused the key");
    if (statusCode === 429) {
      const pause = Math.min(DAY, Number(headers["retry-after"]) * 1000 || MINUTE);
      await quotas.updateOne({ _id: host }, { set: { pausedUntil: Date.now() + pause } });
      throw new Error("its quota is used up");
    }
    if (statusCode !== 200) throw new HttpError(statusCode);
    const parsed = json(capped(body, MAX_BYTES)).catch((error) =>
      error instanceof SyntaxError ? null : Promise.reject(error),
    );
    const attributes = ((await parsed) as FileObject | null)?.data?.attributes;
    const stats = attributes?.last_analysis_stats;
    if (typeof stats?.malicious !== "number") throw new Error("its answer is not a file report");
    const count = (category: string) => Number(stats[category]) || 0;
    const engines = count("malicious") + count("suspicious") + count("undetected") + count("harmless");
    const label = attributes?.popular_threat_classification?.suggested_threat_label;
    if (engines === 0) return null;
    return {
      malicious: count("malicious"),
      suspicious: count("suspicious"),
      engines,
      label: typeof label === "string" ? shorten(label, 100) : null,
    };
  }

  async function ask(sha256: string): Promise<Answer> {
    const _id = `${host} ${sha256}`;
    const cached = await answers.get(_id);
    if (cached && cached.expiresAt > Date.now()) return cached.answer;
    await spendQuestion();
    const headers = { accept: "application/json", ...(key && { "x-apikey": key }) };
    // A redirect is not followed: it would take the key and the hash elsewhere.
    const answer = await within(SECONDS, stopping, (signal) =>
      get(`${base}/api/v3/files/${sha256}`, settings, { headers, seconds: SECONDS, signal, follow: false }, readAnswer),
    );
    // What is unknown now is often known an hour later.
    await answers.put({ _id, answer, expiresAt: Date.now() + (answer ? settings.upstreamCacheHours : 1) * HOUR });
    await answers.delete({ expiresAt: below(Date.now()) });
    return answer;
  }

  return {
    name,
    async check(sha256) {
      if (!/^[\da-f]{64}$/i.test(sha256)) throw new TypeError("The upstream is asked by SHA-256 only.");
      try {
        return { signs: signsOf(await ask(sha256.toLowerCase()), name) };
      } catch (error) {
        return { signs: [], unscanned: `No answer from ${name}: ${maskSecrets(describeFailure(error), base, key)}.` };
      }
    },
  };
}

function signsOf(answer: Answer, source: string): Sign[] {
  if (!answer || answer.malicious + answer.suspicious === 0) return [];
  const { malicious, suspicious, engines, label } = answer;
  const isSure = malicious >= CONVINCING || (malicious > 0 && engines < MANY_ENGINES);
  const [count, word] = malicious > 0 ? [malicious, "malicious"] : [suspicious, "suspicious"];
  return [
    {
      name: isSure ? "Upstream.Malicious" : "Upstream.Suspicious",
      level: isSure ? Math.min(100, 75 + malicious) : 50,
      reason: `At ${source}, ${count} of ${plural(engines, "engine")} ${count === 1 ? "calls" : "call"} this exact file ${word}.`,
      evidence: label ?? undefined,
      source,
    },
  ];
}
