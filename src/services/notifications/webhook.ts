import { createHmac, randomUUID } from "node:crypto";
import { describeFailure, get, within } from "../../intel/http.ts";
import { users } from "../../store/records/accounts.ts";
import type { Job } from "../../store/records/coordination.ts";
import { type FileEntry, files, type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { enqueue } from "../jobs/queue.ts";
import { comeBackLater } from "../jobs/slices.ts";
import { DAY, HOUR, isoTime, SECOND } from "../time.ts";
import { isPublic } from "../visibility.ts";

const ANSWER_SECONDS = 15;
const FIRST_RETRY = 2 * SECOND;
const LONGEST_RETRY = HOUR;
const GIVE_UP_AFTER = DAY;

/** A private submission sends nothing: what a webhook posts is often read by the whole team. */
export async function queueWebhook(
  context: Context,
  key: string,
  entry: FileEntry | UrlEntry,
  change: object,
): Promise<void> {
  if (!context.settings.webhookUrl || !isPublic(entry)) return;
  const input = { id: randomUUID(), entryId: entry._id, change: JSON.stringify(change) };
  await enqueue(context, webhookDelivery, key, { input });
}

/** Undefined where the entry has been deleted or made private since. */
async function messageFor(context: Context, { input, createdAt }: Job): Promise<object | undefined> {
  const { id, entryId, change } = input;
  const entry = await (typeof entryId === "number"
    ? context.db(files).get(entryId)
    : context.db(urls).get(String(entryId)));
  if (!entry || !isPublic(entry)) return undefined;
  const user = await context.db(users).get(entry.userId);
  const [subject, path] =
    "urlId" in entry
      ? [{ kind: "url", id: entry.urlId, url: entry.url }, `/urls/${entry.urlId}`]
      : [{ kind: "file", sha256: entry.sha256, fileName: entry.fileName }, `/files/${entry.sha256}`];
  return {
    id,
    event: "verdict.worsened",
    at: isoTime(createdAt),
    subject,
    ...JSON.parse(String(change)),
    submitter: user ? { username: user.username, profileId: user.profileId } : null,
    link: (context.settings.publicUrl?.replace(/\/+$/, "") ?? "") + path,
  };
}

async function post(context: Context, url: string, secret: string, body: string, outer: AbortSignal): Promise<void> {
  const timestamp = String(Math.floor(Date.now() / SECOND));
  const headers = {
    "content-type": "application/json",
    "x-lazaret-timestamp": timestamp,
    "x-lazaret-signature": `sha256=${createHmac("sha256", secret).update(`${timestamp}.${body}`).digest("hex")}`,
  };
  const request = { headers, body, seconds: ANSWER_SECONDS, follow: false };
  const status = await within(ANSWER_SECONDS, outer, (signal) =>
    get(url, context.settings, { ...request, signal }, async ({ statusCode }) => statusCode),
  );
  if (status < 200 || status > 299) throw new Error(`it answered ${status}`);
}

export const webhookDelivery: JobKind = {
  name: "webhook",
  lane: "transfer",
  async run(context, job, signal) {
    const { webhookUrl, webhookSecret } = context.settings;
    const message = await messageFor(context, job);
    if (!webhookUrl || !webhookSecret || !message) return;
    try {
      await post(context, webhookUrl, webhookSecret, JSON.stringify(message), signal);
    } catch (error) {
      signal.throwIfAborted();
      const failure = { id: job.input.id, error: describeFailure(error) };
      const age = Date.now() - job.createdAt;
      if (age > GIVE_UP_AFTER)
        return context.log.warn(failure, "The webhook failed for a day; this message is dropped");
      context.log.warn(failure, "The webhook failed, and will be tried again");
      // Waiting as long again as the message is old doubles each pause, with no count to keep.
      await comeBackLater(context, job, Math.min(Math.max(age, FIRST_RETRY), LONGEST_RETRY));
    }
  },
};
