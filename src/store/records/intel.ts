import type { CollectionSpec } from "../store.ts";

export interface FeedRecord {
  _id: string;
  name: string;
  author: string | null;
  origin: "settings" | "administrator" | "import";
  /** An administrator's address in full. One from the settings is masked here, and read from there. */
  url: string | null;
  everyHours: number;
  enabled: boolean;
  /** False once FEEDS no longer names it. */
  wanted: boolean;
  /** The last good copy, in `store.feeds`, and what kinds of thing it holds. */
  sha256: string | null;
  holds: string[];
  /** The copy before it, kept because another process may still be reading it. */
  formerSha256: string | null;
  /** A fingerprint of the address of the last attempt, and of the one that the validators are from. */
  triedFrom: string | null;
  copiedFrom: string | null;
  etag: string | null;
  lastModified: string | null;
  updatedAt: number | null;
  checkedAt: number | null;
  dueAt: number;
  failures: number;
  error: string | null;
  leaseOwner: string | null;
  leaseUntil: number;
}

export interface SavedRuleRecord {
  /** Its name. */
  _id: string;
  source: string;
  fingerprint: string;
  by: string;
  savedAt: number;
}

export interface OverrideRecord {
  /** `kind:value` */
  _id: string;
  /** A hash, a domain or a page that is allowed, or a finding that is switched off. */
  kind: "hash" | "domain" | "url" | "rule";
  value: string;
  reason: string;
  by: string;
  createdAt: number;
}

/** One of the organisation's own domains, beyond those in ORG_DOMAINS. */
export interface OrgDomainRecord {
  /** The domain, in ASCII. */
  _id: string;
  by: string;
  createdAt: number;
}

export interface UpstreamAnswerRecord {
  /** The upstream's host and a SHA-256. */
  _id: string;
  /** Null where the upstream does not know the file. */
  answer: { malicious: number; suspicious: number; engines: number; label: string | null } | null;
  expiresAt: number;
}

export interface UpstreamQuotaRecord {
  /** The upstream's host. */
  _id: string;
  /** Raised with every change, so that two processes cannot spend the same question. */
  revision: number;
  /** When the questions of the last minute were asked. */
  recent: number[];
  day: number;
  askedToday: number;
  pausedUntil: number;
}

export const feedRecords: CollectionSpec<FeedRecord> = { name: "feedSources" };
export const savedRuleRecords: CollectionSpec<SavedRuleRecord> = { name: "savedRules" };
export const overrideRecords: CollectionSpec<OverrideRecord> = { name: "overrides" };
export const orgDomainRecords: CollectionSpec<OrgDomainRecord> = { name: "orgDomains" };
export const upstreamAnswers: CollectionSpec<UpstreamAnswerRecord> = {
  name: "upstreamAnswers",
  indexes: [["expiresAt"]],
};
export const upstreamQuotas: CollectionSpec<UpstreamQuotaRecord> = { name: "upstreamQuotas" };

export const intelCollections = [
  feedRecords,
  savedRuleRecords,
  overrideRecords,
  orgDomainRecords,
  upstreamAnswers,
  upstreamQuotas,
];
