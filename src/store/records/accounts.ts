import type { CollectionSpec } from "../store.ts";

/** Each has the rights of those before it. */
export const ROLES = ["member", "analyst", "admin"] as const;
export type Role = (typeof ROLES)[number];

export interface User {
  /** The e-mail address, trimmed and in lower case. */
  _id: string;
  /** Stands for the account wherever the address must not show. */
  profileId: string;
  username: string;
  /** An argon2id hash; empty where the account has no password. */
  password: string;
  name: string;
  desc: string;
  role: Role;
  disabled: boolean;
  /** A mailed link, the sign-in provider or an administrator has vouched for the address. */
  isVerified?: boolean;
  /** It signed up under a policy that lets it in only once it is verified. */
  awaitsVerification?: boolean;
  /** The sign-in provider's issuer and subject, with a space between. */
  ssoId?: string;
  /** Until then the password works although PASSWORD_LOGIN is off. */
  passwordAllowedUntil?: number;
  /** The second factor's secret, sealed. */
  totpSecret?: string;
  /** The step of time of the last code that was used. */
  totpStep?: number;
  /** It is being deleted. */
  isLeaving?: boolean;
  /** Bytes that the account may store; null follows the site's policy, 0 is no limit. */
  quota: number | null;
  createdAt: number;
}

export const users: CollectionSpec<User> = {
  name: "users",
  readOften: true,
  indexes: [["role"], ["createdAt"], ["ssoId"]],
  unique: [["profileId"]],
};

/** Each allows what those before it do. */
export const KEY_SCOPES = ["read", "scan", "all"] as const;
export type KeyScope = (typeof KEY_SCOPES)[number];

export interface Token {
  /** The token's SHA-256. */
  _id: string;
  /** `challenge`, `sso` and `linking` are logins that are half done; `receipt` is what a form did. */
  kind: "login" | "key" | "setup" | "reset" | "verification" | "recovery" | "challenge" | "sso" | "linking" | "receipt";
  userId: string;
  /** What its owner calls an API key. */
  name: string;
  createdAt: number;
  expiresAt: number;
  lastUsedAt: number | null;
  /** Of an API key; without one it allows all. */
  scope?: KeyScope;
  /** A login that the provider vouched for, or a reset link that was mailed. */
  via?: "sso" | "mail";
  /** Where a login began. */
  address?: string;
  userAgent?: string;
  /** What its kind has to remember. */
  data?: string;
}

export const tokens: CollectionSpec<Token> = {
  name: "tokens",
  readTogether: true,
  indexes: [["userId", "kind"], ["expiresAt"]],
};

export interface AuditEvent {
  _id: number;
  at: number;
  action: string;
  /** Who did it; empty for the server itself. */
  userId: string;
  address: string;
  subject: string;
}

export const auditEvents: CollectionSpec<AuditEvent> = {
  name: "audit",
  indexes: [["userId", "_id"], ["action", "_id"], ["at"]],
};
