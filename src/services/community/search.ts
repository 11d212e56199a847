import { allOf, contains, oneOf, type Where } from "../../store/query.ts";
import { type Contribution, comments, tags } from "../../store/records/community.ts";
import type { CollectionSpec } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";
import { foldSpaced } from "./comments.ts";
import { newestVisible } from "./subjects.ts";
import { foldTag } from "./tags.ts";

const MAX_MATCHES = 1000;

async function subjectsWith<T extends Contribution>(
  context: Context,
  member: Member,
  collection: CollectionSpec<T>,
  where: Where<T>,
): Promise<string[]> {
  const submitted = { kind: oneOf(["file", "url"]) } as Where<T>;
  const { items } = await newestVisible(context, member, collection, allOf(where, submitted), { limit: MAX_MATCHES });
  return [...new Set(items.map(({ subject }) => subject))];
}

/** The SHA-256s and URL ids of the newest comments that hold this text, in any letter case. */
export function subjectsWithComment(context: Context, member: Member, text: string): Promise<string[]> {
  return subjectsWith(context, member, comments, { searchText: contains(foldSpaced(text)) });
}

/** The SHA-256s and URL ids that members most recently gave this tag, with or without its #. */
export function subjectsWithTag(context: Context, member: Member, tag: string): Promise<string[]> {
  return subjectsWith(context, member, tags, { tag: foldTag(tag) });
}
