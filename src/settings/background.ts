import { custom, integer, optionalText, optionalUrl } from "./kinds.ts";

export const ALERT_EVENTS = [
  "verdict.detected",
  "verdict.worsened",
  "review.requested",
  "decision.made",
  "decision.withdrawn",
  "hunt.matched",
  "watch.matched",
] as const;
export type AlertEvent = (typeof ALERT_EVENTS)[number];

function readEvents(text: string): AlertEvent[] {
  const names = text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  const known: readonly string[] = [...ALERT_EVENTS, "all"];
  if (!names.every((name) => known.includes(name))) throw new Error(`all, or some of ${ALERT_EVENTS.join(", ")}`);
  return ALERT_EVENTS.filter((event) => names.includes(event) || names.includes("all"));
}

export const backgroundSettings = {
  recheckDays: integer(
    "RECHECK_DAYS",
    14,
    "When rules or feeds change, what was submitted within this many days is checked again; 0 is off.",
    { min: 0, max: 36_500 },
  ),
  webhookUrl: optionalUrl("WEBHOOK_URL", "Gets a signed POST for each of `WEBHOOK_EVENTS`."),
  webhookEvents: custom(
    "WEBHOOK_EVENTS",
    "verdict.worsened",
    "[Event names](desk.md#alerts), comma-separated, or `all`.",
    readEvents,
  ),
  webhookSecret: optionalText("WEBHOOK_SECRET", "The key of the webhook's HMAC. `WEBHOOK_URL` needs it."),
  huntMaxMatches: integer(
    "HUNT_MAX_MATCHES",
    1000,
    "Matching files after which a hunt stops. A live hunt keeps this many of its newest.",
    { max: 100_000 },
  ),
};
