import { integer, optionalText, optionalUrl } from "./kinds.ts";

export const backgroundSettings = {
  recheckDays: integer(
    "RECHECK_DAYS",
    14,
    "When rules or feeds change, what was submitted within this many days is checked again; 0 is off.",
    { min: 0, max: 36_500 },
  ),
  webhookUrl: optionalUrl("WEBHOOK_URL", "Gets a signed POST when a verdict gets worse."),
  webhookSecret: optionalText("WEBHOOK_SECRET", "The key of the webhook's HMAC. `WEBHOOK_URL` needs it."),
  huntMaxMatches: integer(
    "HUNT_MAX_MATCHES",
    1000,
    "Matching files after which a hunt stops. A live hunt keeps this many of its newest.",
    { max: 100_000 },
  ),
};
