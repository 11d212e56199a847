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
  /** An argon2id hash. */
  password: string;
  name: string;
  desc: string;
  role: Role;
  disabled: boolean;
  /** It is being deleted. */
  isLeaving?: boolean;
  /** Bytes that the account may store; null follows the site's policy, 0 is no limit. */
  quota: number | null;
  createdAt: number;
}

export const users: CollectionSpec<User> = {
  name: "users",
  readOften: true,
  indexes: [["role"], ["createdAt"]],
  unique: [["profileId"]],
};

export interface Token {
  /** The token's SHA-256. */
  _id: string;
  kind: "login" | "key" | "setup" | "reset";
  userId: string;
  /** What its owner calls an API key. */
  name: string;
  createdAt: number;
  expiresAt: number;
  lastUsedAt: number | null;
}

export const tokens: CollectionSpec<Token> = {
  name: "tokens",
  readOften: true,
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
