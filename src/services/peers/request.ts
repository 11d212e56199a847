// From a hash to a queued download, and on to the file's report.
import { plural } from "../../format.ts";
import { isNot } from "../../store/query.ts";
import { type Download, downloads } from "../../store/records/peers.ts";
import { files } from "../../store/records/submissions.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { nextId } from "../counters.ts";
import { readHash } from "../digest.ts";
import { type FileView, lookUpFile } from "../files/view.ts";
import { checkRoomInQueue, enqueue, MAX_WAIT_SECONDS } from "../jobs/queue.ts";
import { quotaOf, storageUsedBy } from "../policy.ts";
import { badInput, conflict, notFound, Refusal } from "../refusal.ts";
import { SECOND } from "../time.ts";
import { pendingView } from "../verdict-view.ts";
import type { Member } from "../visibility.ts";
import { type Answer, askEveryPeer } from "./ask.ts";
import { type DownloadView, requireDownload, viewOfDownload } from "./downloads.ts";
import type { Offer } from "./protocol.ts";
import { checkRoomFor, newSource } from "./rebuild.ts";
import { listProblems, transfer, withDownloadsLock } from "./transfer.ts";

export interface DownloadRequest {
  hash: string;
  private?: boolean;
}

/** The smallest claim, so that one peer's exaggeration does not get the file refused. */
function chooseOffer(answers: readonly Answer[]): Offer {
  const offers = answers.flatMap((answer) => answer.items);
  const [offer] = offers.toSorted((a, b) => a.size - b.size);
  if (!offer) {
    if (answers.length === 0) throw notFound("No peer offers this file: this instance has no peers.");
    const silent = listProblems(answers.map(({ peer, problem }) => ({ name: peer.name, problem })));
    throw notFound(`No peer offers this file.${silent && ` No answer from: ${silent}.`}`);
  }
  const rivals = [...new Set(offers.map(({ sha256 }) => sha256))];
  if (rivals.length === 1) return offer;
  const claims = rivals.map((sha256) => {
    const holders = answers.filter(({ items }) => items.some((item) => item.sha256 === sha256));
    return `${sha256} (${holders.map(({ peer }) => peer.name).join(", ")})`;
  });
  throw conflict(`${plural(rivals.length, "different file")} claim this MD5. Ask by SHA-256: ${claims.join(" or ")}.`);
}

async function queue(context: Context, member: Member, hash: string, isPrivate: boolean): Promise<Download> {
  const { user } = member;
  await checkRoomInQueue(context, transfer, user._id);
  const quota = await quotaOf(context, user);
  const room = Math.min(
    context.settings.maxFileSize,
    quota ? quota - (await storageUsedBy(context, user._id)) : Infinity,
  );
  // An MD5 needs everyone's answer, since another peer may have a different file for it.
  const answers = await askEveryPeer(context, hash, (offer) => offer.sha256 === hash && offer.size <= room);
  const { sha256, name, size } = chooseOffer(answers);
  await checkRoomFor(context, user, size);
  const sources = answers.map(({ peer, items }) => ({ ...newSource(peer), offered: items.length > 0 }));
  return withDownloadsLock(context, user._id, async () => {
    const same = { userId: user._id, sha256 };
    const twin = await context.db(downloads).findOne({ ...same, endedAt: null });
    if (twin) return twin;
    const download: Download = {
      _id: await nextId(context, downloads),
      ...same,
      hash,
      name,
      size,
      received: 0,
      private: isPrivate,
      sources,
      createdAt: Date.now(),
      endedAt: null,
      failure: null,
    };
    await enqueue(context, transfer, String(download._id), { userId: user._id });
    await context.db(downloads).insert(download);
    await context.db(downloads).delete({ ...same, _id: isNot(download._id) });
    await audit(context, member, "file-fetched", sha256);
    return download;
  });
}

/** There is no `id` where the member already has the file. Asking again joins a download that is under way. */
export async function startDownload(
  context: Context,
  member: Member,
  request: DownloadRequest,
): Promise<{ sha256: string; id?: string }> {
  const hash = readHash(request.hash);
  if (hash?.kind !== "md5" && hash?.kind !== "sha256") {
    throw badInput("Peers know files by MD5 (32 hex digits) or SHA-256 (64 hex digits), and this is neither.");
  }
  const userId = member.user._id;
  const isPrivate = request.private === true;
  const own = await context.db(files).findOne({ [hash.kind]: hash.hex, userId });
  if (own) return { sha256: own.sha256 };
  const underWay = await context.db(downloads).find({ userId, endedAt: null });
  const { _id, sha256 } =
    underWay.find((each) => each.hash === hash.hex || each.sha256 === hash.hex) ??
    (await queue(context, member, hash.hex, isPrivate));
  if (isPrivate) await context.db(downloads).updateOne({ _id }, { set: { private: true } });
  await context.store.flush();
  return { sha256, id: String(_id) };
}

/** The file's report, or what is known so far when `waitSeconds` are up. */
export async function fetchFromPeers(
  context: Context,
  member: Member,
  request: DownloadRequest,
  waitSeconds = 0,
): Promise<FileView & { download?: DownloadView }> {
  const deadline = Date.now() + Math.min(waitSeconds, MAX_WAIT_SECONDS) * SECOND;
  const secondsLeft = () => Math.max(deadline - Date.now(), 0) / SECOND;
  const { sha256, id } = await startDownload(context, member, request);
  if (id === undefined) return lookUpFile(context, member, sha256, secondsLeft());
  const { download, pending } = await requireDownload(context, member, id, secondsLeft());
  if (download.failure) throw new Refusal(download.failure.status, download.failure.message);
  const view = viewOfDownload(download, pending);
  if (view.status === "queued" || view.status === "running") {
    return { ...pendingView(view.status), submitted: false, sha256, download: view };
  }
  return { ...(await lookUpFile(context, member, sha256, secondsLeft())), download: view };
}
