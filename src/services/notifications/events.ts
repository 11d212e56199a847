// What an alert says. It is the webhook's body as it is, and what a chat message is written from.
import type { Verdict } from "../../analysis/report.ts";
import type { AlertEvent } from "../../settings/background.ts";

interface Judgement {
  verdict: Verdict;
  securityLevel: number;
  findings: string[];
}

interface DetailsByEvent {
  "verdict.worsened": Judgement & { before: Verdict };
  "verdict.detected": Judgement;
  "review.requested": { via: "site" | "mail"; verdict: Verdict | null; requestedBy?: string; note?: string };
  "decision.made": { decision: "malicious" | "harmless"; analyst?: string; reason?: string };
  "decision.withdrawn": { decision: "malicious" | "harmless" };
  "hunt.matched": { huntName: string; rules: string[] };
  "watch.matched": { watchName: string; count: number; indicators?: string[] };
}

export type DetailsOf<Event extends AlertEvent> = DetailsByEvent[Event];

export type AlertSubject =
  | { kind: "file"; sha256: string; fileName: string }
  | { kind: "url"; id: string; url: string }
  /** A reported mail's name is its subject, so it has none here. */
  | { kind: "file"; sha256: string; reported: true };

export type Alert = { [Event in AlertEvent]: { event: Event } & DetailsOf<Event> }[AlertEvent] & {
  /** The same in every attempt, and for every destination. */
  id: string;
  at: string;
  subject: AlertSubject;
  submitter: { username: string; profileId: string } | null;
  /** A bare path without PUBLIC_URL. */
  link: string;
};
