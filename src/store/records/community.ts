import type { CollectionSpec } from "../store.ts";

export const SUBJECT_KINDS = ["file", "url", "domain", "address"] as const;
export type SubjectKind = (typeof SUBJECT_KINDS)[number];

export const VOTES = ["harmless", "malicious"] as const;
export type VoteVerdict = (typeof VOTES)[number];

/** Something that a member said about a file, a URL or a host. */
export interface Contribution {
  _id: number;
  kind: SubjectKind;
  /** A file's SHA-256, a URL's id, a domain in ASCII or an IP address. */
  subject: string;
  userId: string;
  /** Written while the subject had no public entry. It stays so. */
  private: boolean;
  /** It is on something private that was sent for review, so analysts see it too. */
  forReview?: boolean;
  createdAt: number;
}

export interface Comment extends Contribution {
  text: string;
  /** Folded for searching. */
  searchText: string;
  editedAt?: number;
}

export const comments: CollectionSpec<Comment> = {
  name: "comments",
  indexes: [
    ["subject", "_id"],
    ["userId", "_id"],
  ],
};

export interface Tag extends Contribution {
  /** Folded for searching. */
  tag: string;
  spelling?: string;
  /** The comment whose #word it is; null where it was added by itself. */
  commentId: number | null;
}

export const tags: CollectionSpec<Tag> = { name: "tags", indexes: [["subject", "_id"], ["tag", "_id"], ["userId"]] };

export interface Vote extends Contribution {
  verdict: VoteVerdict;
}

export const votes: CollectionSpec<Vote> = {
  name: "votes",
  indexes: [["subject", "_id"], ["userId"]],
  unique: [["subject", "kind", "userId"]],
};

/** How far back an entry sees into a discussion that was already public when the entry was made. */
export interface Horizon {
  /** `kind:entry id`. */
  _id: string;
  kind: SubjectKind;
  subject: string;
  since: number;
  /** For other members, once the entry's privacy has been changed. */
  othersSince?: number;
}

export const horizons: CollectionSpec<Horizon> = { name: "discussion_horizons", indexes: [["subject"]] };

export const communityCollections = [comments, tags, votes, horizons];
