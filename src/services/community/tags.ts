import { allOf, oneOf } from "../../store/query.ts";
import { type Tag, tags } from "../../store/records/community.ts";
import type { Context } from "../context.ts";
import { badInput, forbidden, notFound } from "../refusal.ts";
import { foldText } from "../search/terms.ts";
import { actsFor, type Member } from "../visibility.ts";
import { contribute, type Discussion, newContribution, type Subject, seenIn } from "./subjects.ts";

const MAX_TAG_LENGTH = 64;
const MAX_TAGS_AT_ONCE = 20;
const MAX_TAGS_READ = 2000;

const WORD = String.raw`[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_.:-]*[\p{L}\p{M}\p{N}_])?`;
const WHOLE_TAG = new RegExp(`^${WORD}$`, "u");
/** Only at the start of a word, so that a link's #fragment is none. */
const HASHTAG = new RegExp(String.raw`(?<=^|[\s(\[,;"“，、。])#(${WORD})`, "gu");

export interface TagView {
  tag: string;
  /** How many members gave it. */
  count: number;
  removable: boolean;
}

export const foldTag = (typed: string): string => foldText(typed).trim().replace(/^#/, "");

/** A comment's text in pieces; those that are #words have their tag. */
export function splitAtHashtags(text: string): { text: string; tag?: string }[] {
  return text.split(HASHTAG).map((piece, index) => {
    if (index % 2 === 0) return { text: piece };
    const tag = foldTag(piece);
    return { text: `#${piece}`, ...(tag.length <= MAX_TAG_LENGTH && { tag }) };
  });
}

export const hashtagsIn = (text: string): string[] => [
  ...new Set(splitAtHashtags(text).flatMap(({ tag }) => tag ?? [])),
];

export function checkTagCount(names: readonly string[]): void {
  if (names.length > MAX_TAGS_AT_ONCE) throw badInput(`Give at most ${MAX_TAGS_AT_ONCE} tags at a time.`);
}

/** Tags as people type them: apart by spaces or commas, with or without #, in any case. */
function readTags(typed: readonly string[]): string[] {
  const words = foldText(typed.join(" ")).split(/[\s,;]+/);
  const names = [...new Set(words.map(foldTag).filter(Boolean))];
  if (names.length === 0) throw badInput("The tag is empty.");
  checkTagCount(names);
  for (const name of names) {
    if (name.length > MAX_TAG_LENGTH) throw badInput(`A tag is longer than ${MAX_TAG_LENGTH} characters.`);
    if (!WHOLE_TAG.test(name))
      throw badInput(`"${name}" cannot be a tag. Use letters, digits and _, with - . or : between them.`);
  }
  return names;
}

export async function writeTags(
  context: Context,
  member: Member,
  discussion: Discussion,
  names: readonly string[],
  commentId: number | null,
): Promise<void> {
  for (const tag of names) {
    const record = { ...(await newContribution(context, member, discussion, tags)), tag, commentId };
    const { kind, subject, userId } = record;
    if (commentId === null) await context.db(tags).delete({ kind, subject, userId, tag, commentId });
    await context.db(tags).insert(record);
  }
}

/** The most given first. */
export async function tagsOf(context: Context, member: Member, discussion: Discussion): Promise<TagView[]> {
  const found = await context
    .db(tags)
    .select(["tag", "userId"], seenIn<Tag>(member, discussion), { order: ["-_id"], limit: MAX_TAGS_READ });
  const givers = new Map<string, Set<string>>();
  for (const { tag, userId } of found) givers.set(tag, (givers.get(tag) ?? new Set<string>()).add(userId));
  return [...givers]
    .map(([tag, ids]) => ({ tag, count: ids.size, removable: [...ids].some((id) => actsFor(member, id)) }))
    .sort((a, b) => b.count - a.count || a.tag.localeCompare(b.tag));
}

export function addTags(
  context: Context,
  member: Member,
  subject: Subject,
  typed: readonly string[],
): Promise<TagView[]> {
  return contribute(context, member, subject, async (discussion) => {
    await writeTags(context, member, discussion, readTags(typed), null);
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
