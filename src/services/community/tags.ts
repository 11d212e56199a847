import { allOf, oneOf } from "../../store/query.ts";
import { type Comment, comments, type Tag, tags } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import { badInput, forbidden, notFound } from "../refusal.ts";
import { actsFor, type Member } from "../visibility.ts";
import { distinctTags, foldTag, hashtagsIn, MAX_TAG_LENGTH, spellTag, TAG_WORD } from "./hashtags.ts";
import { contribute, type Discussion, newContribution, type Subject, seenIn } from "./subjects.ts";

const MAX_TAGS_AT_ONCE = 20;
const MAX_TAGS_READ = 2000;

const WHOLE_TAG = new RegExp(`^${TAG_WORD}$`, "u");

export interface TagView {
  tag: string;
  /** How many members gave it. */
  count: number;
  removable: boolean;
}

export function checkTagCount(names: readonly string[]): void {
  if (names.length > MAX_TAGS_AT_ONCE) throw badInput(`Give at most ${MAX_TAGS_AT_ONCE} tags at a time.`);
}

/** Tags as people type them: apart by spaces or commas, with or without #, in any case. */
function readTags(typed: readonly string[]): string[] {
  const words = typed
    .join(" ")
    .normalize("NFKC")
    .split(/[\s,;]+/);
  const names = distinctTags(words.map(spellTag).filter(foldTag));
  if (names.length === 0) throw badInput("The tag is empty.");
  checkTagCount(names);
  for (const name of names) {
    if (foldTag(name).length > MAX_TAG_LENGTH) throw badInput(`A tag is longer than ${MAX_TAG_LENGTH} characters.`);
    if (!WHOLE_TAG.test(foldTag(name)))
      throw badInput(`"${name}" cannot be a tag. Use letters, digits and _, with - . or : between them.`);
  }
  return names;
}

/** A comment's tags are seen by those who see the comment, even if an edit adds them later. */
export async function writeTags(
  context: Context,
  member: Member,
  discussion: Discussion,
  names: readonly string[],
  comment?: Comment,
): Promise<void> {
  for (const spelling of names) {
    const record: Tag = {
      ...(await newContribution(context, member, discussion, tags)),
      ...(comment && { private: comment.private, createdAt: comment.createdAt }),
      tag: foldTag(spelling),
      spelling,
      commentId: comment?._id ?? null,
    };
    const { kind, subject, userId, tag, commentId } = record;
    await context.db(tags).delete({ kind, subject, userId, tag, commentId });
    await context.db(tags).insert(record);
  }
}

/** By folded tag. One that was stored without its spelling may still have it in its comment. */
async function spellingsOf(context: Context, found: readonly Tag[]): Promise<Map<string, string>> {
  const ids = found.flatMap(({ spelling, commentId }) => (spelling ? [] : (commentId ?? [])));
  const sources = ids.length > 0 ? await context.db(comments).select(["text"], { _id: oneOf(ids) }) : [];
  const names = [
    ...found.flatMap(({ spelling }) => spelling ?? []),
    ...sources.flatMap(({ text }) => hashtagsIn(text)),
  ];
  return new Map(distinctTags(names).map((name) => [foldTag(name), name]));
}

/** The most given first. */
export async function tagsOf(context: Context, member: Member, discussion: Discussion): Promise<TagView[]> {
  const found = await context.db(tags).find(seenIn<Tag>(member, discussion), { order: ["-_id"], limit: MAX_TAGS_READ });
  const spellings = await spellingsOf(context, found);
  const givers = new Map<string, Set<string>>();
  for (const { tag, userId } of found) givers.set(tag, (givers.get(tag) ?? new Set<string>()).add(userId));
  return [...givers]
    .map(([tag, ids]) => ({
      tag: spellings.get(tag) ?? tag,
      count: ids.size,
      removable: [...ids].some((id) => actsFor(member, id)),
    }))
    .sort((a, b) => b.count - a.count || a.tag.localeCompare(b.tag));
}

export function addTags(
  context: Context,
  member: Member,
  subject: Subject,
  typed: readonly string[],
): Promise<TagView[]> {
  return contribute(context, member, subject, async (discussion) => {
    await writeTags(context, member, discussion, readTags(typed));
    return tagsOf(context, member, discussion);
  });
}

/** Takes back the member's own; an administrator removes everyone's. */
export function removeTag(context: Context, member: Member, subject: Subject, typed: string): Promise<TagView[]> {
  return contribute(context, member, subject, async (discussion) => {
    const given = await context.db(tags).find(allOf(seenIn<Tag>(member, discussion), { tag: foldTag(typed) }));
    if (given.length === 0) throw notFound("No member gave it that tag.");
    const removable = given.filter(({ userId }) => actsFor(member, userId));
    if (removable.length === 0) throw forbidden("Only those who gave a tag, and administrators, may remove it.");
    await context.db(tags).delete({ _id: oneOf(removable.map((tag) => tag._id)) });
    return tagsOf(context, member, discussion);
  });
}
