import { oneOf } from "../../store/query.ts";
import { type Comment, comments, tags } from "../../store/records/community.ts";
import { type Person, peopleById } from "../accounts/people.ts";
import { audit } from "../audit.ts";
import type { Context } from "../context.ts";
import { newestFirst, type Page, type PageRequest } from "../listing.ts";
import { forbidden, notFound, requiredText } from "../refusal.ts";
import { foldText } from "../search/terms.ts";
import { isoTime } from "../time.ts";
import { actsFor, isOwn, type Member } from "../visibility.ts";
import { foldTag, hashtagsIn } from "./hashtags.ts";
import {
  contribute,
  type Discussion,
  keepVisible,
  newContribution,
  newestVisible,
  openDiscussion,
  type Subject,
  seenIn,
} from "./subjects.ts";
import { checkTagCount, writeTags } from "./tags.ts";

const MAX_COMMENT_LENGTH = 10_000;

/** A member as the community knows them: never by e-mail address. */
export type Author = Omit<Person, "userId">;

export interface CommentView {
  id: number;
  subject: Subject & { label: string };
  author: Author;
  text: string;
  tags: string[];
  createdAt: string;
  editedAt?: string;
  private: boolean;
  editable: boolean;
  deletable: boolean;
}

type Placed = Comment & { discussion: Discussion };

export async function authorsOf(
  context: Context,
  member: Member,
  written: readonly { userId: string }[],
): Promise<(userId: string) => Author> {
  const ids = written.map(({ userId }) => userId);
  const person = await peopleById(context, member, ids);
  return (userId) => ({ username: person(userId).username, profileId: person(userId).profileId });
}

function commentView(member: Member, comment: Placed, author: Author): CommentView {
  const { kind, id, label } = comment.discussion;
  return {
    id: comment._id,
    subject: { kind, id, label },
    author,
    text: comment.text,
    tags: hashtagsIn(comment.text),
    createdAt: isoTime(comment.createdAt),
    ...(comment.editedAt !== undefined && { editedAt: isoTime(comment.editedAt) }),
    private: comment.private,
    editable: isOwn(member, comment),
    deletable: actsFor(member, comment.userId),
  };
}

async function pageView(context: Context, member: Member, page: Page<Placed>): Promise<Page<CommentView>> {
  const author = await authorsOf(context, member, page.items);
  return { ...page, items: page.items.map((comment) => commentView(member, comment, author(comment.userId))) };
}

function readComment(typed: string): { text: string; hashtags: string[] } {
  const text = requiredText("The comment", typed, MAX_COMMENT_LENGTH);
  const hashtags = hashtagsIn(text);
  checkTagCount(hashtags);
  return { text, hashtags };
}

export function addComment(context: Context, member: Member, subject: Subject, typed: string): Promise<CommentView> {
  return contribute(context, member, subject, async (discussion) => {
    const { text, hashtags } = readComment(typed);
    const contribution = await newContribution(context, member, discussion, comments);
    const comment = { ...contribution, text, searchText: foldSpaced(text) };
    await context.db(comments).insert(comment);
    await writeTags(context, member, discussion, hashtags, comment);
    const { username, profileId } = member.user;
    return commentView(member, { ...comment, discussion }, { username, profileId });
  });
}

/** A phrase is found across a line break too. */
export const foldSpaced = (text: string): string => foldText(text).replace(/\s+/g, " ").trim();

/** Newest first. */
export async function listComments(
  context: Context,
  member: Member,
  subject: Subject,
  request: PageRequest = {},
): Promise<Page<CommentView>> {
  const discussion = await openDiscussion(context, member, subject);
  const page = await newestFirst(context, comments, seenIn<Comment>(member, discussion), request);
  return pageView(context, member, { ...page, items: page.items.map((comment) => ({ ...comment, discussion })) });
}

export async function commentsBy(
  context: Context,
  member: Member,
  userId: string,
  request: PageRequest,
): Promise<Page<CommentView>> {
  return pageView(context, member, await newestVisible(context, member, comments, { userId }, request));
}

async function requireComment(context: Context, member: Member, id: number | string): Promise<Placed> {
  const stored = /^\d{1,15}$/.test(String(id)) && (await context.db(comments).get(Number(id)));
  const [comment] = stored ? await keepVisible(context, member, [stored]) : [];
  if (!comment) throw notFound("There is no such comment.");
  return comment;
}

export async function getComment(context: Context, member: Member, id: number | string): Promise<CommentView> {
  const comment = await requireComment(context, member, id);
  return commentView(member, comment, (await authorsOf(context, member, [comment]))(comment.userId));
}

/** Not even an administrator may put words into someone's mouth. */
export function checkEditable({ editable }: Pick<CommentView, "editable">): void {
  if (!editable) throw forbidden("Only its author may edit a comment.");
}

/** Its tags follow its #words, but one that was removed from the subject meanwhile does not come back. */
export async function editComment(
  context: Context,
  member: Member,
  id: number | string,
  typed: string,
): Promise<CommentView> {
  const { discussion } = await requireComment(context, member, id);
  await contribute(context, member, discussion, async () => {
    const comment = await requireComment(context, member, id);
    checkEditable({ editable: isOwn(member, comment) });
    const { text, hashtags } = readComment(typed);
    if (text === comment.text) return;
    const { _id, subject } = comment;
    await context
      .db(comments)
      .updateOne({ _id }, { set: { text, searchText: foldSpaced(text), editedAt: Date.now() } });
    const given = await context.db(tags).select(["tag"], { subject, commentId: _id });
    const dropped = given.map(({ tag }) => tag).filter((tag) => !hashtags.map(foldTag).includes(tag));
    if (dropped.length > 0) await context.db(tags).delete({ subject, commentId: _id, tag: oneOf(dropped) });
    const earlier = hashtagsIn(comment.text);
    const added = hashtags.filter((tag) => !earlier.includes(tag));
    await writeTags(context, member, discussion, added, comment);
    await audit(context, member, "comment-edited", subject);
  });
  return getComment(context, member, id);
}

/** The tags that its #words gave go with it. */
export async function deleteComment(context: Context, member: Member, id: number | string): Promise<void> {
  const { _id, subject, userId } = await requireComment(context, member, id);
  if (!actsFor(member, userId)) throw forbidden("Only its author, and administrators, may delete a comment.");
  await context.db(tags).delete({ subject, commentId: _id });
  await context.db(comments).delete({ _id });
  await audit(context, member, "comment-deleted", subject);
}
