// The chat channels that get alerts.
import { ALERT_EVENTS } from "../../settings/background.ts";
import { CHAT_KINDS, type ChatKind, type Destination, destinations } from "../../store/records/destinations.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { newMentionId } from "../mentions.ts";
import { postToChat } from "../notifications/webhook.ts";
import { badInput, cleanText, conflict, notFound, requiredText } from "../refusal.ts";
import { seal } from "../sealing.ts";
import { isoTime } from "../time.ts";
import { asAdmin, type Caller } from "../visibility.ts";

const MAX_DESTINATIONS = 20;

export const CHAT_NAMES: Record<ChatKind, string> = { slack: "Slack", teams: "Teams", mattermost: "Mattermost" };

/** Of the address, which is a secret, only the host is shown. */
export interface DestinationView extends Pick<Destination, "kind" | "name" | "host" | "events" | "problem"> {
  id: string;
  lastSentAt: string | null;
}

export interface DestinationRequest {
  kind: string;
  url: string;
  name?: string;
  /** All, if left out. */
  events?: string[];
}

function viewOf({ _id, kind, name, host, events, problem, lastSentAt }: Destination): DestinationView {
  return { id: _id, kind, name, host, events, problem, lastSentAt: lastSentAt === null ? null : isoTime(lastSentAt) };
}

function readEvents(typed: readonly string[]): string[] {
  const events = ALERT_EVENTS.filter((event) => typed.includes(event));
  if (events.length === 0 || events.length < new Set(typed).size) {
    throw badInput(`Choose one or more of the events ${ALERT_EVENTS.join(", ")}.`);
  }
  return events;
}

async function requireDestination(context: Context, caller: Caller, id: string): Promise<Destination> {
  asAdmin(caller);
  const destination = await context.db(destinations).get(id);
  if (!destination) throw notFound("There is no destination with that id.");
  return destination;
}

export async function getDestination(context: Context, caller: Caller, id: string): Promise<DestinationView> {
  return viewOf(await requireDestination(context, caller, id));
}

export async function listDestinations(context: Context, caller: Caller): Promise<DestinationView[]> {
  asAdmin(caller);
  return (await context.db(destinations).find({}, { order: ["_id"] })).map(viewOf);
}

export async function addDestination(
  context: Context,
  caller: Caller,
  typed: DestinationRequest,
): Promise<DestinationView> {
  asAdmin(caller);
  const kind = CHAT_KINDS.find((each) => each === typed.kind);
  if (!kind) throw badInput(`kind must be one of ${CHAT_KINDS.join(", ")}.`);
  const url = requiredText("The webhook's address", typed.url, 2000);
  if (!/^https?:\/\/\S+$/i.test(url) || !URL.canParse(url)) {
    throw badInput("The webhook's address must be a URL that starts with https:// or http://.");
  }
  if ((await context.db(destinations).count({})) >= MAX_DESTINATIONS) {
    throw conflict(`There are ${MAX_DESTINATIONS} destinations. Remove one first.`);
  }
  const destination: Destination = {
    _id: newMentionId(),
    kind,
    name: cleanText("The name", typed.name, 100) || CHAT_NAMES[kind],
    url: await seal(context, url),
    host: new URL(url).host,
    events: readEvents(typed.events ?? ALERT_EVENTS),
    createdAt: Date.now(),
    lastSentAt: null,
    problem: null,
  };
  await context.db(destinations).insert(destination);
  await audit(context, caller, "destination-added", `${destination.name} (${destination.host})`);
  return viewOf(destination);
}

export async function removeDestination(context: Context, caller: Caller, id: string): Promise<void> {
  const { name, host } = await requireDestination(context, caller, id);
  await context.db(destinations).delete({ _id: id });
  await audit(context, caller, "destination-removed", `${name} (${host})`);
}

/** Posts a message at once. A failure is in the answer's `problem`. */
export async function testDestination(context: Context, caller: Caller, id: string): Promise<DestinationView> {
  const destination = await requireDestination(context, caller, id);
  const message = { title: "Lazaret can post alerts here", facts: [] };
  await postToChat(context, destination, message, context.closing).catch(() => context.closing.throwIfAborted());
  return getDestination(context, caller, id);
}
