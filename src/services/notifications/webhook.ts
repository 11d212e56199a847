// Delivers alerts: signed to the webhook, and as messages to chats.
import { createHmac } from "node:crypto";
import { describeFailure, get, within } from "../../intel/http.ts";
import type { Job } from "../../store/records/coordination.ts";
import { type Destination, destinations } from "../../store/records/destinations.ts";
import type { Context } from "../context.ts";
import type { JobKind } from "../feature.ts";
import { comeBackLater } from "../jobs/slices.ts";
import { unseal } from "../sealing.ts";
import { DAY, HOUR, SECOND } from "../time.ts";
import { ALERT_DELIVERY, alertOf } from "./alerts.ts";
import { type ChatMessage, chatBody, chatMessageOf } from "./chat.ts";

const ANSWER_SECONDS = 15;
const FIRST_RETRY = 2 * SECOND;
const LONGEST_RETRY = HOUR;
const GIVE_UP_AFTER = DAY;

function signatureOf(secret: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / SECOND));
  return {
    "x-lazaret-timestamp": timestamp,
    "x-lazaret-signature": `sha256=${createHmac("sha256", secret).update(`${timestamp}.${body}`).digest("hex")}`,
  };
}

async function post(context: Context, url: string, body: string, outer: AbortSignal, signature = {}): Promise<void> {
  const headers = { "content-type": "application/json", ...signature };
  const request = { headers, body, seconds: ANSWER_SECONDS, follow: false };
  const status = await within(ANSWER_SECONDS, outer, (signal) =>
    get(url, context.settings, { ...request, signal }, async ({ statusCode }) => statusCode),
  );
  if (status < 200 || status > 299) throw new Error(`it answered ${status}`);
}

/** Notes how it went, for the administrator's page. */
export async function postToChat(
  context: Context,
  { _id, kind, url }: Destination,
  message: ChatMessage,
  signal: AbortSignal,
): Promise<void> {
  const table = context.db(destinations);
  try {
    await post(context, await unseal(context, url), chatBody(kind, message), signal);
  } catch (error) {
    if (!signal.aborted) await table.updateOne({ _id }, { set: { problem: describeFailure(error) } });
    throw error;
  }
  await table.updateOne({ _id }, { set: { problem: null, lastSentAt: Date.now() } });
}

async function deliver(context: Context, job: Job, signal: AbortSignal): Promise<void> {
  const { webhookUrl, webhookSecret } = context.settings;
  const { destinationId } = job.input;
  const alert = await alertOf(context, job);
  if (!alert) return;
  if (destinationId) {
    const destination = await context.db(destinations).get(String(destinationId));
    if (destination) await postToChat(context, destination, chatMessageOf(alert), signal);
  } else if (webhookUrl && webhookSecret) {
    const body = JSON.stringify(alert);
    await post(context, webhookUrl, body, signal, signatureOf(webhookSecret, body));
  }
}

export const webhookDelivery: JobKind = {
  ...ALERT_DELIVERY,
  async run(context, job, signal) {
    try {
      await deliver(context, job, signal);
    } catch (error) {
      signal.throwIfAborted();
      const failure = { id: job.input.id, destination: job.input.destinationId, error: describeFailure(error) };
      const age = Date.now() - job.createdAt;
      if (age > GIVE_UP_AFTER)
        return context.log.warn(failure, "The webhook failed for a day; this message is dropped");
      context.log.warn(failure, "The webhook failed, and will be tried again");
      // Waiting as long again as the message is old doubles each pause, with no count to keep.
      await comeBackLater(context, job, Math.min(Math.max(age, FIRST_RETRY), LONGEST_RETRY));
    }
  },
};
