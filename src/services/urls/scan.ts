import { brandsWith } from "../../analysis/lures/knowledge.ts";
import type { FileEvidence, UrlEvidence } from "../../analysis/report.ts";
import { gatherUrlEvidence } from "../../analysis/url/analyse.ts";
import { amend } from "../../analysis/verdict/levels.ts";
import { type LookUps, withListedHashes, withNews } from "../../analysis/verdict/listed-since.ts";
import { shorten } from "../../format.ts";
import { disownStrays } from "../accounts/strays.ts";
import type { Context } from "../context.ts";
import type { Feature } from "../feature.ts";
import { discard, spool } from "../files/spool.ts";
import { refreshRulesIfAsked } from "../jobs/todays-rules.ts";
import { INTERRUPTED, scanFacts } from "../reports/judge.ts";
import { settle } from "../reports/settle.ts";
import { Subject } from "../reports/subject.ts";
import { type StoredUrl, URL_SCAN, urlKind, withVisitOf } from "./records.ts";
import { urlRemoval } from "./remove.ts";

export interface UrlScan {
  /** A visit is made unless one has begun since this time. Without it, none is. */
  visitAfter?: number;
  signal: AbortSignal;
  /** False for a re-check. */
  isAsked?: boolean;
}

/** Under the lock, because the job is written a moment before its entry. With no entry, what was left is cleared away. */
function openUrl(context: Context, urlId: string): Promise<StoredUrl> {
  return Subject.change(context, urlKind, urlId, async (stored) => {
    await disownStrays(stored, urlRemoval);
    if (stored.entries.length === 0) await urlRemoval.finish(stored);
    return stored;
  });
}

export async function scanStoredUrl(
  context: Context,
  urlId: string,
  { visitAfter, signal, isAsked }: UrlScan,
): Promise<void> {
  const before = await openUrl(context, urlId);
  const [entry] = before.entries;
  if (!entry) return;
  const intel = context.intel.snapshot();
  const lists = context.intel.lists();
  const scanBody = async (bytes: Buffer, isVisited?: boolean): Promise<FileEvidence> => {
    const body = await spool(context, [bytes]);
    return context.pool.gatherEvidence({ path: body.path, intel, isVisited, signal }).finally(() => discard(body));
  };
  const isDue = visitAfter !== undefined && (before.report()?.visitedAt ?? -1) <= visitAfter;
  const visit = isDue ? context.visitOptions : undefined;
  const startedAt = Date.now();
  const { browser } = context;
  const brands = brandsWith(intel.lures?.brands ?? []);
  const fresh = await gatherUrlEvidence(entry.url, { lists, visit, browser, brands, scanBody, signal });
  await Subject.change(context, urlKind, urlId, async (stored) => {
    if (stored.entries.length === 0) return urlRemoval.finish(stored);
    const report = stored.report();
    // Without a new visit, what the last one saw still stands, and is as old as it was.
    const evidence = visit ? fresh : withListedVisit(withVisitOf(fresh, await stored.evidence(report)), lists);
    const visitedAt = visit ? startedAt : report?.visitedAt;
    await stored.putReport(null, evidence, { ...scanFacts(context, intel.version), visitedAt });
    stored.head.needsRescan = undefined;
    if (isAsked) stored.endScan(before.awaited(null));
    await settle(stored, { entryIds: before.entries.map(({ _id }) => _id) });
  });
}

/** The addresses and files that an earlier visit met, against today's lists. */
function withListedVisit(evidence: UrlEvidence, lists: LookUps): UrlEvidence {
  const hops = evidence.visit?.chain.slice(1) ?? [];
  const findings = hops.flatMap(({ url }) =>
    lists.checkUrl(url).map((sign) => ({ ...sign, engine: "lists", path: `redirect to ${shorten(url, 200)}` })),
  );
  const bodies = evidence.bodies?.map((body) => ({ ...body, file: withListedHashes(body.file, lists) }));
  return withNews({ ...evidence, bodies }, findings);
}

function recordInterruption(context: Context, urlId: string): Promise<void> {
  return Subject.change(context, urlKind, urlId, async (stored) => {
    const [entry] = stored.entries;
    if (!entry) return urlRemoval.finish(stored);
    const blank = { url: entry.url, findings: [], unscanned: [], engines: [], tags: [], facts: {} };
    const known = (await stored.evidence(stored.report())) ?? blank;
    await stored.putReport(null, amend(known, "lazaret", [], [INTERRUPTED]), scanFacts(context, ""));
    stored.endScan(stored.awaited(null));
    await settle(stored, { entryIds: stored.entries.map(({ _id }) => _id) });
  });
}

export const urlScanning: Feature = {
  jobs: [
    {
      ...URL_SCAN,
      async run(context, { target, input, createdAt }, signal) {
        await refreshRulesIfAsked(context, input);
        const visitAfter = input.visit ? Number(input.visitAfter ?? createdAt) : undefined;
        await scanStoredUrl(context, target, { visitAfter, signal, isAsked: true });
      },
      giveUp: (context, { target }) => recordInterruption(context, target),
    },
  ],
};
