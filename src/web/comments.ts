// Comments as views/community/comments.eta lists them, and where their discussions are.
import { revealHidden } from "../format.ts";
import type { CommentView } from "../services/community/comments.ts";
import { splitAtHashtags } from "../services/community/hashtags.ts";
import type { Subject } from "../services/community/subjects.ts";
import type { Page } from "../services/listing.ts";
import type { SubjectKind } from "../store/records/community.ts";

/** Where each kind's pages are, and what their paths call its id. */
export const PLACES: Record<SubjectKind, { base: string; key: string }> = {
  file: { base: "/files", key: "hash" },
  url: { base: "/urls", key: "id" },
  domain: { base: "/domains", key: "name" },
  address: { base: "/addresses", key: "name" },
};

export const subjectPath = ({ kind, id }: Subject): string => `${PLACES[kind].base}/${encodeURIComponent(id)}`;
export const discussionPath = (subject: Subject): string => `${subjectPath(subject)}/community`;

export interface CommentRow extends CommentView {
  initial: string;
  discussionPath: string;
  firstLine: string;
  pieces: { text: string; tag?: string }[];
}

/** What an avatar shows. */
export const initialOf = (username: string): string => /[\p{L}\p{N}]/u.exec(username)?.[0] ?? "?";

/** Line ends and tabs belong to the comment's layout, so they stay. */
const readable = (text: string): string => text.replace(/[^\n\t]+/g, revealHidden);

export function commentRows(page: Page<CommentView>): Page<CommentRow> {
  const items = page.items.map((comment) => ({
    ...comment,
    initial: initialOf(comment.author.username),
    discussionPath: discussionPath(comment.subject),
    firstLine: comment.text.split("\n")[0] ?? "",
    pieces: splitAtHashtags(comment.text).map(({ text, tag }) => ({ text: tag ? text : readable(text), tag })),
  }));
  return { ...page, items };
}
