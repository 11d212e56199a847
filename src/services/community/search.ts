import { allOf, contains, oneOf, type Where } from "../../store/query.ts";
import {
  type Comment,
  type Contribution,
  comments,
  type SubjectKind,
  type Tag,
  tags,
} from "../../store/records/community.ts";
import type { CollectionSpec } from "../../store/store.ts";
import type { Context } from "../context.ts";
import type { Member } from "../visibility.ts";
import { foldSpaced } from "./comments.ts";
import { foldTag } from "./hashtags.ts";
import { newestVisible } from "./subjects.ts";

const MAX_MATCHES = 1000;

/** The ids of the newest subjects of these kinds that have a matching contribution. */
type Finder = (context: Context, member: Member, text: string) => Promise<string[]>;

function finder<T extends Contribution>(
  kinds: SubjectKind[],
  collection: CollectionSpec<T>,
  matching: (text: string) => Where<T>,
): Finder {
  return async (context, member, text) => {
    const where = allOf(matching(text), { kind: oneOf(kinds) } as Where<T>);
    const { items } = await newestVisible(context, member, collection, where, { limit: MAX_MATCHES });
    return [...new Set(items.map(({ subject }) => subject))];
  };
}

/** In any letter case. */
const holdingText = (text: string): Where<Comment> => ({ searchText: contains(foldSpaced(text)) });
/** With or without its #. */
const named = (tag: string): Where<Tag> => ({ tag: foldTag(tag) });

export const subjectsWithComment = finder(["file", "url"], comments, holdingText);
export const subjectsWithTag = finder(["file", "url"], tags, named);
export const hostsWithComment = finder(["domain", "address"], comments, holdingText);
export const hostsWithTag = finder(["domain", "address"], tags, named);
